using System.Globalization;
using MathNet.Numerics.Distributions;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The targets and detections of one simulated scene, which depend on the scenario, the seed and the run's number alone.</summary>
/// <remarks>
/// Targets are drawn from the part of the prior that the sensor sees, and end by chance or on leaving it. Clutter is Poisson and even.
/// </remarks>
internal sealed class SceneSimulator
{
    private const int MostDraws = 100_000;

    private readonly TrackingScenario tracking;
    private readonly RandomStream lives;
    private readonly RandomStream sightings;
    private readonly RandomStream clutter;
    private readonly List<(string Name, double[] State, int Mode)> targets = [];
    private long born;

    private SceneSimulator(TrackingScenario tracking, ulong seed, ulong run)
    {
        this.tracking = tracking;
        lives = new(seed, run, StreamPurpose.Truth);
        sightings = new(seed, run, StreamPurpose.Sensor(0));
        clutter = new(seed, run, StreamPurpose.Sensor(1));
    }

    private Scenario Scenario => tracking.Scenario;

    private Population Population => tracking.Population;

    /// <summary>A frame for each step of [simulation], computed as it is read.</summary>
    public static IEnumerable<Frame> Frames(TrackingScenario tracking, ulong seed, ulong run)
    {
        var (simulation, simulator) = (tracking.Scenario.RequireSimulation(), new SceneSimulator(tracking, seed, run));
        Frame? last = null;
        for (var step = 1; step <= simulation.Steps; step++)
        {
            var time = tracking.Scenario.Prior.Time + step * simulation.Dt;
            var inputs = simulation.Inputs.Select(cycle => cycle[(step - 1) % cycle.Length](time)).ToArray();
            yield return last = simulator.Advance(last?.Scan, new ModelContext(time, simulation.Dt, inputs));
        }
    }

    private static int Count(double rate, Random random) => rate > 0 ? Poisson.Sample(random, rate) : 0;

    // A silo has only the resolved scenario, whose line numbers the user has never seen.
    private static InputException Refusal(string message) => new("[tracking.simulation]", null, message);

    private Frame Advance(Scan? last, in ModelContext now)
    {
        if (last is not null)
            Move(new ModelContext(last.Time, now.Time - last.Time, last.Inputs.AsSpan()), now);
        var (births, falseAlarms) =
            (last is null ? Population.Targets : Count(Population.BirthRate, lives), Count(Population.ClutterRate, clutter));
        if (targets.Count + births + falseAlarms > TrackingScenario.MostDetectionsInScan)
        {
            throw Refusal(
                $"The targets and clutter of a scan passed the limit of {TrackingScenario.MostDetectionsInScan}. Lower birth_rate or clutter_rate.");
        }

        for (var i = 0; i < births; i++)
            targets.Add(((++born).ToString(CultureInfo.InvariantCulture), NewState(now), AnyMode(tracking.Modes.Length)));

        var detections = Detect(now);
        detections.AddRange(Enumerable.Range(0, falseAlarms).Select(_ => tracking.Region.Draw(clutter)));

        // Their order must not tell a tracker which of them are targets.
        var scan = new Scan(now.Time, detections.OrderBy(detection => detection[0])) { Inputs = [.. now.Inputs] };
        return new Frame(scan, [.. targets.Select(target => new Target(target.Name, tracking.PositionOf(target.State)))]);
    }

    private void Move(in ModelContext step, in ModelContext now)
    {
        var kept = 0;
        for (var i = 0; i < targets.Count; i++)
        {
            var (name, state, mode) = targets[i];
            if (tracking.Modes.Length is > 1 and var modes && lives.NextDouble() < tracking.Settings.ModeSwitchProbability)
                mode = (mode + 1 + AnyMode(modes - 1)) % modes;
            tracking.Modes[mode].Dynamics.Simulate(state, step, lives);
            if (!Array.TrueForAll(state, double.IsFinite))
                throw Refusal($"A target's state stopped being finite. {Advice.CheckDynamics}");
            Angle.Wrap(state, Scenario.Prior.Angles.AsSpan());
            if (lives.NextDouble() < Population.SurvivalProbability && IsInView(state, now))
                targets[kept++] = (name, state, mode);
        }

        targets.RemoveRange(kept, targets.Count - kept);
    }

    private int AnyMode(int count) => count > 1 ? (int)(count * lives.NextDouble()) : 0;

    private double[] NewState(in ModelContext now)
    {
        var state = new double[Scenario.States.Length];
        for (var draw = 0; draw < MostDraws; draw++)
        {
            Scenario.PriorDistribution.Sample(lives, state);
            Angle.Wrap(state, Scenario.Prior.Angles.AsSpan());
            if (IsInView(state, now))
                return state;
        }

        throw Refusal(
            "Simulated targets are drawn from [state], and next to none of those lie in the region. Make the two overlap.");
    }

    private bool IsInView(double[] state, in ModelContext now)
    {
        Span<double> measurement = stackalloc double[tracking.Sensor.Components.Length];
        tracking.Sensor.Sensor.Model.Evaluate(state, now, measurement);
        return tracking.Region.Contains(measurement);
    }

    private List<double[]> Detect(in ModelContext now)
    {
        var detections = new List<double[]>();
        foreach (var (_, state, _) in targets)
        {
            // A missed target draws its noise too, so that another detection probability leaves the other detections as they were.
            var detection = new double[tracking.Sensor.Components.Length];
            tracking.Sensor.Measure(state, now, sightings, detection);
            if (sightings.NextDouble() < Population.DetectionProbability)
                detections.Add(detection);
        }

        return detections;
    }
}
