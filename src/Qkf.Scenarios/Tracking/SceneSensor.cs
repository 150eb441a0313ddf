using Qkf.Filters;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Truth;
using Qkf.Tracking;
using Qkf.Tracking.Scans;

namespace Qkf.Scenarios.Tracking;

/// <summary>How often a sensor detects a target that it sees, and how many false detections a scan has on average.</summary>
internal readonly record struct DetectionRates(double DetectionProbability, double ClutterRate);

/// <summary>
/// The steps of a simulation at which a sensor scans: <paramref name="First"/>, and then one in <paramref name="Every"/>.
/// </summary>
internal readonly record struct ScanSchedule(int First, int Every)
{
    public bool Includes(int step) => step >= First && (step - First) % Every == 0;
}

/// <summary>A scenario's sensor, with what [tracking] says of it.</summary>
internal sealed record SceneSensor(ScenarioSensor Definition, Region Region)
{
    /// <summary>What the tracker assumes.</summary>
    public required DetectionRates Assumed { get; init; }

    /// <summary>What a simulation draws.</summary>
    public required DetectionRates Simulated { get; init; }

    public required bool StartsTracks { get; init; }

    /// <summary>The time between scans, by which those that a file leaves out are known to have been empty.</summary>
    public required double? Period { get; init; }

    /// <summary>It is worked out only for a simulation, since a file's scans need not fit the simulation's steps.</summary>
    public required Func<ScanSchedule> Schedule { get; init; }

    public required SensorCondition? Condition { get; init; }

    public string Name => Definition.Name;

    public int Size => Definition.Components.Length;

    /// <summary>Whether a state lies in its region, as the true or the assumed model measures it.</summary>
    public bool Covers(Model model, ReadOnlySpan<double> state, in ModelContext now)
    {
        Span<double> measurement = stackalloc double[model.OutputSize];
        model.Evaluate(state, now, measurement);
        return Region.Contains(measurement);
    }

    public TrackerSensor For(Update update) => new(update, Region.Bounds)
    {
        DetectionProbability = Assumed.DetectionProbability,
        ClutterRate = Assumed.ClutterRate,
        StartsTracks = StartsTracks,
        Visibility = Condition?.Visibility,
    };
}
