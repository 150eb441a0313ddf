using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Scenarios.Models;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>How the targets of a simulated scene come and go.</summary>
internal sealed record Population(int Targets, double BirthRate, double SurvivalProbability);

/// <summary>A scenario with its [tracking] table, checked and ready to run. Threads may share one.</summary>
internal sealed record TrackingScenario
{
    public const int MostDetectionsInScan = 200_000;

    public required Scenario Scenario { get; init; }

    /// <summary>The scenario again for each mode of motion, with that mode's constants. Only their dynamics are used.</summary>
    public required ImmutableArray<Scenario> Modes { get; init; }

    /// <summary>The states that a detection fixes, and that GOSPA compares.</summary>
    public required ImmutableArray<int> Position { get; init; }

    public required ImmutableArray<SceneSensor> Sensors { get; init; }

    public required TrackerSettings Settings { get; init; }

    /// <summary>The metric, if the scenario gives its cutoff.</summary>
    public required Gospa? Metric { private get; init; }

    public required Population Population { get; init; }

    /// <summary>The table again for each filter that has constants of its own, as its tracker reads it.</summary>
    public ImmutableDictionary<string, TrackingScenario> OfFilter { get; init; } = ImmutableDictionary<string, TrackingScenario>.Empty;

    /// <summary>Makes an error that points at the [tracking] table.</summary>
    public required Func<string, InputException> Error { get; init; }

    /// <summary>Whether scans and detections must say which sensor they are from.</summary>
    public bool HasSeveralSensors => Sensors.Length > 1;

    /// <summary>The measured columns of a table of detections. Sensors share those whose names they share.</summary>
    public IEnumerable<string> MeasuredColumns =>
        Scenario.Sensors.SelectMany(sensor => sensor.Components).Select(component => component.Name).Distinct();

    public IEnumerable<Quantity> PositionStates => Position.Select(state => Scenario.States[state]);

    public Gospa RequireMetric() =>
        Metric ?? throw Error("To score tracks, say how far from its target a track may be, such as gospa = { cutoff = 100 }.");

    public Tracker TrackerFor(ScenarioFilter filter, ulong seed)
    {
        if (OfFilter.TryGetValue(filter.Name, out var own))
            return own.TrackerFor(filter, seed);

        var twins = Modes.Select(mode => mode.Filters.First(twin => twin.Name == filter.Name));
        var modes = twins.Select(twin => twin.Custom is null ? twin.Predict : twin.Pipeline);
        var settings = Settings with { ModesAreWholeFilters = filter.Custom is not null };
        var prior = filter.Start(Scenario.Prior, seed);
        TrackerSensor[] sensors = [.. Sensors.Zip(filter.Updates, (sensor, update) => sensor.For(update))];

        // A lone sensor's region is the whole scene, so a track that leaves it is missed like any other, and ends.
        return sensors is [{ Visibility: null } only]
            ? new(modes, only.Update, prior, Position, only.Override(settings) with { Volume = Sensors[0].Region.Volume })
            : new(modes, sensors, prior, Position, settings);
    }

    public Scan ScanOf(int sensor, double time, IEnumerable<double[]> detections, ImmutableArray<double> inputs) =>
        new(time, detections) { Inputs = inputs, Sensor = HasSeveralSensors ? Sensors[sensor].Name : null };

    public int SensorOf(Scan scan) => scan.Sensor is null ? 0 : Sensors.TakeWhile(sensor => sensor.Name != scan.Sensor).Count();

    public double[] PositionOf(ReadOnlySpan<double> state)
    {
        var position = new double[Position.Length];
        for (var axis = 0; axis < position.Length; axis++)
            position[axis] = state[Position[axis]];
        return position;
    }
}
