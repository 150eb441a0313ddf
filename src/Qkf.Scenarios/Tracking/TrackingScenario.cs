using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Scenarios.Models;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>How the targets of a simulated scene come and go, and how they are seen.</summary>
internal sealed record Population(
    int Targets, double BirthRate, double SurvivalProbability, double DetectionProbability, double ClutterRate);

/// <summary>A scenario with its [tracking] table, checked and ready to run. Threads may share one.</summary>
internal sealed record TrackingScenario
{
    public const int MostDetectionsInScan = 200_000;

    public required Scenario Scenario { get; init; }

    /// <summary>The scenario again for each mode of motion, with that mode's constants. Only their dynamics are used.</summary>
    public required ImmutableArray<Scenario> Modes { get; init; }

    /// <summary>The states that a detection fixes, and that GOSPA compares.</summary>
    public required ImmutableArray<int> Position { get; init; }

    public required Region Region { get; init; }

    public required TrackerSettings Settings { get; init; }

    /// <summary>The metric, if the scenario gives its cutoff.</summary>
    public required Gospa? Metric { private get; init; }

    /// <summary>The time between scans, by which those that a file leaves out are known to have been empty.</summary>
    public required double? Period { get; init; }

    public required Population Population { get; init; }

    /// <summary>Makes an error that points at the [tracking] table.</summary>
    public required Func<string, InputException> Error { get; init; }

    public ScenarioSensor Sensor => Scenario.Sensors[0];

    public IEnumerable<Quantity> PositionStates => Position.Select(state => Scenario.States[state]);

    public Gospa RequireMetric() =>
        Metric ?? throw Error("To score tracks, say how far from its target a track may be, such as gospa = { cutoff = 100 }.");

    public Tracker TrackerFor(ScenarioFilter filter, ulong seed) => new(
        Modes.Select(mode => mode.Filters.First(twin => twin.Name == filter.Name).Predict),
        filter.Updates[0], filter.Start(Scenario.Prior, seed), Position, Settings);

    public double[] PositionOf(ReadOnlySpan<double> state)
    {
        var position = new double[Position.Length];
        for (var axis = 0; axis < position.Length; axis++)
            position[axis] = state[Position[axis]];
        return position;
    }
}
