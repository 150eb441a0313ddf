using Qkf.Data.Reading;

namespace Qkf.Scenarios.Logs;

/// <summary>What a reading of a whole file finds out: how it starts, its disorder, and the faults that no single row shows.</summary>
internal sealed class LogSurvey(Scenario scenario, RowLayout layout)
{
    /// <summary>A sensor may report from 0 to 2π, with noise on top.</summary>
    public const double LargestAngle = 7;

    private readonly (int Cell, string Name)[] angles =
    [
        .. scenario.Sensors.SelectMany(sensor =>
            sensor.Sensor.Angles.Select(angle => (RowLayout.Values + sensor.Offset + angle, sensor.Components[angle].Name))),
    ];

    private readonly FlaggedRows late = new();
    private readonly FlaggedRows largeAngles = new();
    private string? largeAngle;

    // A bit for each source, which those past the 64th share.
    private ulong sources;

    public long EarliestLine { get; private set; }

    public double[] EarliestInputs { get; } = new double[scenario.Inputs.Length];

    /// <summary>When each input is first given, and as what.</summary>
    public (double Time, double Value)[] FirstInputs { get; } = [.. scenario.Inputs.Select(_ => (double.PositiveInfinity, double.NaN))];

    /// <summary>A bit for each sensor that measured something.</summary>
    public ulong Sensors { get; private set; }

    public static string DegreesCure(string name, TableFormat format) =>
        $"If they are degrees, {format.Add($"columns = {{ {ColumnAdvice.Entry(name, format.HeaderOf(name), "deg")} }}")}.";

    /// <summary>Whether another file has the same sensors and inputs, and a source in common if there are any.</summary>
    public bool MeasuresAlike(LogSurvey other) => Sensors == other.Sensors && (sources == other.sources || (sources & other.sources) != 0)
        && FirstInputs.Zip(other.FirstInputs).All(pair => double.IsNaN(pair.First.Value) == double.IsNaN(pair.Second.Value));

    /// <param name="cells">The next row.</param>
    /// <param name="line">Where it is.</param>
    /// <param name="before">The rows above it.</param>
    public void Add(ReadOnlySpan<double> cells, long line, RowSpool before)
    {
        var inputs = cells[layout.Inputs..layout.Sources];
        var time = cells[0];
        Sensors |= RowLayout.SensorsOf(cells);
        foreach (var source in cells[layout.Sources..layout.Truth])
            sources |= source >= 0 ? 1UL << (int)source : 0;
        if (time < before.Earliest)
        {
            EarliestLine = line;
            inputs.CopyTo(EarliestInputs);
        }

        if (time < before.Latest)
            late.Add(line);
        for (var input = 0; input < inputs.Length; input++)
        {
            if (time < FirstInputs[input].Time && !double.IsNaN(inputs[input]))
                FirstInputs[input] = (time, inputs[input]);
        }

        foreach (var (cell, name) in angles)
        {
            if (Math.Abs(cells[cell]) > LargestAngle)
            {
                largeAngles.Add(line);
                largeAngle ??= name;
                break;
            }
        }
    }

    public IEnumerable<string> Warnings(TablePlace place, TableFormat format)
    {
        if (late.Count > 0)
            yield return $"Rows were out of order, and have been sorted by time: {late.Describe(place)}.";
        if (largeAngle is not null)
        {
            yield return $"Angles are read as radians, but some exceed a full turn: {largeAngles.Describe(place)}. "
                + DegreesCure(largeAngle, format);
        }
    }
}
