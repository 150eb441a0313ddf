using System.Globalization;
using MathNet.Numerics.Distributions;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Truth;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;
using Qkf.Tracking.Scans;

namespace Qkf.Scenarios.Tracking;

/// <summary>The targets and detections of one simulated scene, which depend on the scenario, the seed and the run's number alone.</summary>
/// <remarks>
/// Targets are drawn from the part of the prior in which a track could start, and end by chance or on leaving it. A sensor that starts
/// no track therefore changes no target. Clutter is Poisson and even.
/// </remarks>
internal sealed class SceneSimulator
{
    private const int MostDraws = 100_000;

    private readonly TrackingScenario tracking;
    private readonly TrueSystem system;
    private readonly TrueSystem[] modes;
    private readonly RandomStream lives;
    private readonly (RandomStream Sightings, RandomStream Clutter)[] streams;
    private readonly List<(string Name, double[] State, int Mode, ErrorHistory?[] Errors)> targets = [];
    private long born;

    private SceneSimulator(TrackingScenario tracking, ulong seed, ulong run)
    {
        this.tracking = tracking;
        system = Scenario.Truth.For(seed, run);
        modes = [.. tracking.Modes.Select(mode => mode.Truth.For(seed, run))];
        lives = new(seed, run, StreamPurpose.Truth);
        streams = [.. tracking.Sensors.Select((_, i) => (Stream(2 * i), Stream(2 * i + 1)))];

        RandomStream Stream(int index) => new(seed, run, StreamPurpose.Sensor(index));
    }

    private Scenario Scenario => tracking.Scenario;

    private Population Population => tracking.Population;

    /// <summary>A frame for each step of [simulation] at which a sensor scans, computed as it is read.</summary>
    public static IEnumerable<Frame> Frames(TrackingScenario tracking, ulong seed, ulong run)
    {
        var simulator = new SceneSimulator(tracking, seed, run);
        Step? last = null;
        foreach (var step in Steps(tracking))
        {
            simulator.Advance(last, step);
            if (step.Scanning.Length > 0)
                yield return simulator.Look(step);
            last = step;
        }
    }

    /// <summary>The number of frames, which is the same in every run.</summary>
    public static int CountFrames(TrackingScenario tracking) => Steps(tracking).Count(step => step.Scanning.Length > 0) is > 0 and var count
        ? count
        : throw tracking.Error("No sensor scans during the simulation. Check each sensor's offset and when, and simulation.steps.");

    private static IEnumerable<Step> Steps(TrackingScenario tracking)
    {
        var simulation = tracking.Scenario.RequireSimulation();
        ScanSchedule[] schedules = [.. tracking.Sensors.Select(sensor => sensor.Schedule())];
        var anywhere = new double[tracking.Scenario.Truth.States.Length];
        for (var step = 1; step <= simulation.Steps; step++)
        {
            var time = tracking.Scenario.Prior.Time + step * simulation.Dt;
            var inputs = simulation.Inputs.Select(cycle => cycle[(step - 1) % cycle.Length](time)).ToArray();
            yield return new(time, simulation.Dt, inputs, [.. Enumerable.Range(0, schedules.Length).Where(Scans)]);

            bool Scans(int sensor) => schedules[sensor].Includes(step)
                && (tracking.Sensors[sensor].Condition is not { IsSchedule: true } when
                    || when.Holds(anywhere, new(time, simulation.Dt, inputs)));
        }
    }

    private static int Count(double rate, Random random) => rate > 0 ? Poisson.Sample(random, rate) : 0;

    // A silo has only the resolved scenario, whose line numbers the user has never seen.
    private static InputException Refusal(string message) => new("[tracking.simulation]", null, message);

    private void Advance(Step? last, Step step)
    {
        if (last is not null)
            Move(last, step);
        var births = last is null ? Population.Targets : Count(Population.BirthRate, lives);
        RequireRoomFor(births);
        for (var i = 0; i < births; i++)
        {
            // Each target is a source of its own to each sensor.
            ErrorHistory?[] errors = [.. system.Sensors.Select(each => each.HasMemory ? new ErrorHistory(each.Sensor.Noise.Size) : null)];
            targets.Add(((++born).ToString(CultureInfo.InvariantCulture), NewState(step.Context), AnyMode(modes.Length), errors));
        }
    }

    private Frame Look(Step step) => new(
        [.. step.Scanning.Select(sensor => Scan(sensor, step))],
        [.. targets.Select(target => new Target(target.Name, tracking.PositionOf(FilterStates(target.State))))]);

    private Scan Scan(int index, Step step)
    {
        var (sensor, (sightings, clutter)) = (tracking.Sensors[index], streams[index]);
        var falseAlarms = Count(sensor.Simulated.ClutterRate, clutter);
        RequireRoomFor(falseAlarms);
        var detections = Detect(index, sightings, new(step.Time, step.Dt, [.. step.Inputs, .. system.Parameters]));
        detections.AddRange(Enumerable.Range(0, falseAlarms).Select(_ => sensor.Region.Draw(clutter)));

        // Their order must not tell a tracker which of them are targets.
        return tracking.ScanOf(index, step.Time, detections.OrderBy(detection => detection[0]), [.. step.Inputs]);
    }

    private void RequireRoomFor(int more)
    {
        const int Most = TrackingScenario.MostDetectionsInScan;
        if (targets.Count + more > Most)
            throw Refusal($"The targets and clutter of a scan passed the limit of {Most}. Lower birth_rate or clutter_rate.");
    }

    private void Move(Step last, Step step)
    {
        var inputs = Array.ConvertAll(modes, mode => (double[])[.. last.Inputs, .. mode.Parameters]);
        var kept = 0;
        for (var i = 0; i < targets.Count; i++)
        {
            var (name, state, mode, errors) = targets[i];
            if (modes.Length > 1 && lives.NextDouble() < tracking.Settings.ModeSwitchProbability)
                mode = (mode + 1 + AnyMode(modes.Length - 1)) % modes.Length;
            var failure = modes[mode].Dynamics.Simulate(state, new(last.Time, step.Time - last.Time, inputs[mode]), lives);
            if (!Array.TrueForAll(state, double.IsFinite))
                throw Refusal($"A target's state stopped being finite under [dynamics]. {failure ?? Advice.CheckDynamics}");
            Angle.Wrap(state, Scenario.Truth.Angles.AsSpan());
            if (lives.NextDouble() < Population.SurvivalProbability && IsInScene(state, step.Context))
                targets[kept++] = (name, state, mode, errors);
        }

        targets.RemoveRange(kept, targets.Count - kept);
    }

    private int AnyMode(int count) => count > 1 ? (int)(count * lives.NextDouble()) : 0;

    private double[] NewState(in ModelContext now)
    {
        var state = new double[Scenario.Truth.States.Length];
        for (var draw = 0; draw < MostDraws; draw++)
        {
            system.Prior.Sample(lives, state);
            Angle.Wrap(state, Scenario.Truth.Angles.AsSpan());
            if (IsInScene(state, now))
                return state;
        }

        throw Refusal(
            "Simulated targets are drawn from [state], and next to none of those lie in the region. Make the two overlap.");
    }

    // The scene is where the tracker takes it to be, so that a sensor's bias changes no target.
    private bool IsInScene(double[] state, in ModelContext now)
    {
        var assumed = FilterStates(state);
        foreach (var sensor in tracking.Sensors)
        {
            if (sensor.StartsTracks && IsInRegion(sensor.Region, sensor.Definition.Sensor.Model, assumed, now))
                return true;
        }

        return false;
    }

    private double[] FilterStates(double[] state)
    {
        if (Scenario.Truth.HasFiltersStates)
            return state;
        var own = new double[Scenario.States.Length];
        Scenario.Truth.Project(state, own);
        return own;
    }

    private static bool IsInRegion(Region region, Model model, double[] state, in ModelContext now)
    {
        Span<double> measurement = stackalloc double[model.OutputSize];
        model.Evaluate(state, now, measurement);
        return region.Contains(measurement);
    }

    private List<double[]> Detect(int index, RandomStream sightings, in ModelContext now)
    {
        var (sensor, truly, detections) = (tracking.Sensors[index], system.Sensors[index], new List<double[]>());
        foreach (var (_, state, _, errors) in targets)
        {
            // A missed target draws its noise too, so that another detection probability leaves the other detections as they were.
            var detection = new double[sensor.Size];
            truly.DrawErrors(now.Time, sightings, errors[index], detection);
            if (sightings.NextDouble() < sensor.Simulated.DetectionProbability
                && IsInRegion(sensor.Region, truly.Sensor.Model, state, now) && sensor.Condition?.Holds(state, now) != false)
            {
                truly.Measure(state, now, detection);
                detections.Add(detection);
            }
        }

        return detections;
    }

    /// <summary>A step of the simulation, and the numbers of the sensors that scan at it.</summary>
    private sealed record Step(double Time, double Dt, double[] Inputs, int[] Scanning)
    {
        public ModelContext Context => new(Time, Dt, Inputs);
    }
}
