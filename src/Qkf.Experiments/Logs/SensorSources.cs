using System.Globalization;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>
/// Numbers the sources of one sensor, such as its anchors or satellites. Where the scenario names no source, the inputs that
/// the sensor reads tell them apart, as long as those keep to a few sets of values.
/// </summary>
internal sealed class SensorSources(Scenario scenario, int sensor)
{
    private const int MostInferred = 64;

    /// <summary>Inputs that seldom repeat are a moving quantity, and no source.</summary>
    private const int FewestRepeats = 8;

    private readonly int[] inputs = [.. scenario.Sensors[sensor].Sensor.Model.Structure.Inputs.Span.ToArray().Order()];
    private readonly OrderedDictionary<string, int> named = [];
    private readonly List<double[]> inferred = [];
    private long rows;

    /// <summary>Whether several sources were found from the inputs alone. It is final only after the last row.</summary>
    public bool AreInferred => inferred.Count is > 1 and <= MostInferred && rows >= FewestRepeats * inferred.Count;

    public int Number(LogRow row)
    {
        rows++;
        if (!scenario.Sensors[sensor].NamesSources)
            return inputs.Length == 0 || inferred.Count > MostInferred ? 0 : Infer(row.Inputs);
        var name = row.Sources[sensor] ?? "";
        named.TryAdd(name, named.Count);
        return named[name];
    }

    /// <summary>The name for each number, once all rows are in. If the sensor is one source, every number has an empty name.</summary>
    public string[] ToArray() => named.Count > 0 ? [.. named.Keys]
        : [.. inferred.DefaultIfEmpty([]).Select(values => AreInferred ? string.Join(", ", inputs.Zip(values, Assignment)) : "")];

    private string Assignment(int input, double value) =>
        string.Create(CultureInfo.InvariantCulture, $"{scenario.Inputs[input]} = {value}");

    private int Infer(double[] all)
    {
        Span<double> own = stackalloc double[inputs.Length];
        for (var i = 0; i < own.Length; i++)
            own[i] = all[inputs[i]];
        for (var number = 0; number < inferred.Count; number++)
        {
            if (own.SequenceEqual(inferred[number]))
                return number;
        }

        inferred.Add(own.ToArray());
        return inferred.Count - 1;
    }
}
