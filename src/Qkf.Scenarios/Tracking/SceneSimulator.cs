using System.Globalization;
using MathNet.Numerics.Distributions;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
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
/// no track therefore changes no target. Where that part moves, as with a radar that flies, the rest of the prior is filled as densely,
/// and its targets wait unseen until it reaches them. Clutter is Poisson and even.
/// </remarks>
internal sealed class SceneSimulator
{
    private const int MostDraws = 100_000;
    private const int MostWaiting = 2_000_000;

    private readonly TrackingScenario tracking;
    private readonly TrueSystem system;
    private readonly TrueSystem[] modes;
    private readonly RandomStream lives;
    private readonly (RandomStream Sightings, RandomStream Clutter)[] streams;
    private readonly MotionSampler[] motions;
    private readonly bool isViewMoving;
    private readonly List<TrueTarget> targets = [];
    private readonly List<TrueTarget> waiting = [];
    private long named;

    private SceneSimulator(TrackingScenario tracking, ulong seed, ulong run)
    {
        this.tracking = tracking;
        system = Scenario.Truth.For(seed, run);
        modes = [.. tracking.Modes.Select(mode => mode.Truth.For(seed, run))];
        motions = Array.ConvertAll(modes, mode => MotionSampler.Of(mode.Dynamics));
        isViewMoving = tracking.Sensors.Any(sensor => sensor.StartsTracks && Moves(sensor.Definition.Sensor.Model));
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
        for (int step = 1, lastScan = 0; step <= simulation.Steps; step++)
        {
            var time = tracking.Scenario.Prior.Time + step * simulation.Dt;
            var inputs = simulation.Inputs.Select(cycle => cycle[(step - 1) % cycle.Length](time)).ToArray();
            int[] scanning = [.. Enumerable.Range(0, schedules.Length).Where(Scans)];

            // A sensor's dt is the time since the last scan, as it is for a tracker, which knows nothing of the steps between.
            yield return new(time, (step - lastScan) * simulation.Dt, inputs, scanning);
            lastScan = scanning.Length > 0 ? step : lastScan;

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
            Admit(new(NewState(step.Context, keepsOthers: last is null && isViewMoving), AnyMode(modes.Length)));
    }

    /// <summary>Whether a sensor measures one and the same state differently as the simulation goes on.</summary>
    private bool Moves(Model sensor)
    {
        if (sensor.Structure.IsAutonomous)
            return false;

        // Off the mean, where a sensor often stands.
        var prior = Scenario.Prior;
        double[] state = [.. Enumerable.Range(0, prior.Size).Select(i => prior.Mean[i] + Math.Sqrt(prior.Variance(i)))];
        var first = Measure(Steps(tracking).First());
        return Steps(tracking).Any(step => !Measure(step).SequenceEqual(first));

        double[] Measure(Step step)
        {
            var measurement = new double[sensor.OutputSize];
            sensor.Evaluate(state, new(step.Time, Scenario.RequireSimulation().Dt, step.Inputs), measurement);
            return measurement;
        }
    }

    /// <summary>Puts a target in the scene. One that has been there before keeps its name.</summary>
    private void Admit(TrueTarget target)
    {
        target.Name ??= (++named).ToString(CultureInfo.InvariantCulture);

        // Each target is a source of its own to each sensor.
        target.Errors ??= [.. system.Sensors.Select(each => each.HasMemory ? new ErrorHistory(each.Sensor.Noise.Size) : null)];
        targets.Add(target);
    }

    private Frame Look(Step step) => new(
        [.. step.Scanning.Select(sensor => Scan(sensor, step))],
        [.. targets.Select(target => new Target(target.Name!, tracking.PositionOf(FilterStates(target.State))))]);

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
        TrueTarget[] seen = [.. targets], unseen = [.. waiting];
        targets.Clear();
        waiting.Clear();
        foreach (var target in seen)
        {
            Move(target, last, step, inputs);
            if (lives.NextDouble() < Population.SurvivalProbability)
                Place(target, step);
        }

        // No births replace those that wait, so none of them ends either.
        foreach (var target in unseen)
        {
            Move(target, last, step, inputs);
            Place(target, step);
        }
    }

    private void Move(TrueTarget target, Step last, Step step, double[][] inputs)
    {
        if (modes.Length > 1 && lives.NextDouble() < tracking.Settings.ModeSwitchProbability)
            target.Mode = (target.Mode + 1 + AnyMode(modes.Length - 1)) % modes.Length;
        var failure = motions[target.Mode].Advance(target.State, new(last.Time, step.Time - last.Time, inputs[target.Mode]), lives);
        if (!Array.TrueForAll(target.State, double.IsFinite))
            throw Refusal($"A target's state stopped being finite under [dynamics]. {failure ?? Advice.CheckDynamics}");
        Angle.Wrap(target.State, Scenario.Truth.Angles.AsSpan());
    }

    private void Place(TrueTarget target, Step step)
    {
        if (IsInScene(target.State, step.Context))
            Admit(target);
        else if (isViewMoving)
            waiting.Add(target);
    }

    private int AnyMode(int count) => count > 1 ? (int)(count * lives.NextDouble()) : 0;

    /// <summary>Draws until a state is in the scene. The other draws have just the density that the rest of the prior needs.</summary>
    private double[] NewState(in ModelContext now, bool keepsOthers)
    {
        var state = new double[Scenario.Truth.States.Length];
        for (var draw = 0; draw < MostDraws; draw++)
        {
            system.Prior.Sample(lives, state);
            Angle.Wrap(state, Scenario.Truth.Angles.AsSpan());
            if (IsInScene(state, now))
                return state;
            if (keepsOthers)
                waiting.Add(new([.. state], AnyMode(modes.Length)));
            if (waiting.Count > MostWaiting)
                throw Refusal($"Over {MostWaiting} targets would wait out of the moving sensor's view. Narrow [state] to its route.");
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
        foreach (var target in targets)
        {
            var state = target.State;

            // A missed target draws its noise too, so that another detection probability leaves the other detections as they were.
            var detection = new double[sensor.Size];
            truly.DrawErrors(now.Time, sightings, target.Errors![index], detection);
            if (sightings.NextDouble() < sensor.Simulated.DetectionProbability
                && IsInRegion(sensor.Region, truly.Sensor.Model, state, now) && sensor.Condition?.Holds(state, now) != false)
            {
                truly.Measure(state, now, detection);
                detections.Add(detection);
            }
        }

        return detections;
    }

    /// <summary>It gets its name and its errors when it first enters the scene.</summary>
    private sealed class TrueTarget(double[] state, int mode)
    {
        public double[] State { get; } = state;

        public int Mode { get; set; } = mode;

        public string? Name { get; set; }

        public ErrorHistory?[]? Errors { get; set; }
    }

    /// <summary>A step of the simulation, and the numbers of the sensors that scan at it.</summary>
    private sealed record Step(double Time, double Dt, double[] Inputs, int[] Scanning)
    {
        public ModelContext Context => new(Time, Dt, Inputs);
    }
}
