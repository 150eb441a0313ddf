using System.Globalization;

namespace Qkf.Scenarios.Truth;

/// <summary>
/// The sources of one sensor in one run. They are told apart by the value of an input; without one there is a single source.
/// </summary>
/// <param name="input">Which input is the sensor's <c>source</c>, or -1.</param>
/// <param name="components">How many components the sensor has.</param>
internal sealed class SimulatedSources(int input, int components)
{
    private readonly Dictionary<double, (string? Name, ErrorHistory History)> known = [];

    /// <summary>The name of the source that measured last, as a filter is told it.</summary>
    public string? Current { get; private set; }

    /// <summary>Turns to the source that these inputs name.</summary>
    public ErrorHistory Select(ReadOnlySpan<double> inputs)
    {
        var key = input < 0 ? 0 : inputs[input];
        if (!known.TryGetValue(key, out var source))
            known[key] = source = (input < 0 ? null : key.ToString(CultureInfo.InvariantCulture), new(components));
        Current = source.Name;
        return source.History;
    }
}
