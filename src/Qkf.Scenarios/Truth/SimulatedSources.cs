using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Truth;

/// <summary>
/// The sources of one sensor in one run. They are told apart by the inputs that its <c>source</c> names; without any there is one source.
/// </summary>
internal sealed class SimulatedSources(ScenarioSensor sensor, IList<string> inputNames)
{
    private readonly Dictionary<string, ErrorHistory> histories = [];

    private readonly InputSources? sources = inputNames.IndexOf(sensor.SourceColumn ?? "") is >= 0 and var input ? new([input])
        : sensor.SourceInputs.IsEmpty ? null
        : new(sensor.SourceInputs);

    /// <summary>The name of the source that measured last, as a filter is told it.</summary>
    public string? Current { get; private set; }

    /// <summary>Turns to the source that these inputs name.</summary>
    public ErrorHistory Select(ReadOnlySpan<double> inputs)
    {
        Current = sources?.NameOf(inputs);
        return histories.TryGetValue(Current ?? "", out var history) ? history : histories[Current ?? ""] = new(sensor.Components.Length);
    }
}
