using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Truth;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The scans of one simulated scene, which depend on the scenario, the seed and the run's number alone.</summary>
/// <remarks>They hold detections of its <see cref="TrueTargets"/>, and clutter that is Poisson and even.</remarks>
internal sealed class SceneSimulator
{
    private readonly TrackingScenario tracking;
    private readonly TrueSystem system;
    private readonly TrueTargets targets;
    private readonly (RandomStream Sightings, RandomStream Clutter)[] streams;

    private SceneSimulator(TrackingScenario tracking, ulong seed, ulong run)
    {
        this.tracking = tracking;
        system = tracking.Scenario.Truth.For(seed, run);
        targets = new(tracking, system, seed, run);
        streams = [.. tracking.Sensors.Select((_, i) => (Stream(2 * i), Stream(2 * i + 1)))];

        RandomStream Stream(int index) => new(seed, run, StreamPurpose.Sensor(index));
    }

    /// <summary>A frame for each step of [simulation] at which a sensor scans, computed as it is read.</summary>
    public static IEnumerable<Frame> Frames(TrackingScenario tracking, ulong seed, ulong run)
    {
        var simulator = new SceneSimulator(tracking, seed, run);
        SceneStep? last = null;
        foreach (var step in SceneStep.Of(tracking))
        {
            simulator.targets.Advance(last, step);
            if (step.Scanning.Length > 0)
                yield return simulator.Look(step);
            last = step;
        }
    }

    /// <summary>The number of frames, which is the same in every run.</summary>
    public static int CountFrames(TrackingScenario tracking) =>
        SceneStep.Of(tracking).Count(step => step.Scanning.Length > 0) is > 0 and var count
            ? count
            : throw tracking.Error("No sensor scans during the simulation. Check each sensor's offset and when, and simulation.steps.");

    private Frame Look(SceneStep step) => new(
        [.. step.Scanning.Select(sensor => Scan(sensor, step))],
        [.. targets.InScene.Select(target => new Target(target.Name!, tracking.PositionOf(targets.FilterStates(target.State))))]);

    private Scan Scan(int index, SceneStep step)
    {
        var (sensor, (sightings, clutter)) = (tracking.Sensors[index], streams[index]);
        var falseAlarms = TrueTargets.Count(sensor.Simulated.ClutterRate, clutter);
        targets.RequireRoomFor(falseAlarms);
        var detections = Detect(index, sightings, new(step.Time, step.Dt, [.. step.Inputs, .. system.Parameters]));
        detections.AddRange(Enumerable.Range(0, falseAlarms).Select(_ => sensor.Region.Draw(clutter)));

        // Their order must not tell a tracker which of them are targets.
        return tracking.ScanOf(index, step.Time, detections.OrderBy(detection => detection[0]), [.. step.Inputs]);
    }

    private List<double[]> Detect(int index, RandomStream sightings, in ModelContext now)
    {
        var (sensor, truly, detections) = (tracking.Sensors[index], system.Sensors[index], new List<double[]>());
        foreach (var target in targets.InScene)
        {
            var state = target.State;

            // A missed target draws its noise too, so that another detection probability leaves the other detections as they were.
            var detection = new double[sensor.Size];
            truly.DrawErrors(now.Time, sightings, target.Errors![index], detection);
            if (sightings.NextDouble() < sensor.Simulated.DetectionProbability
                && sensor.Covers(truly.Sensor.Model, state, now) && sensor.Condition?.Holds(state, now) != false)
            {
                truly.Measure(state, now, detection);
                detections.Add(detection);
            }
        }

        return detections;
    }
}
