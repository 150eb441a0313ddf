using System.Globalization;
using MathNet.Numerics.Distributions;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios.Tracking;

/// <summary>A simulated target. It gets its name and its errors when it first enters the scene.</summary>
internal sealed class TrueTarget(double[] state, int mode)
{
    public double[] State { get; } = state;

    public int Mode { get; set; } = mode;

    public string? Name { get; set; }

    public ErrorHistory?[]? Errors { get; set; }
}

/// <summary>The births, motion and ends of the targets in one simulated scene.</summary>
/// <remarks>
/// Targets are drawn from the part of the prior in which a track could start, and end by chance or on leaving it. A sensor that starts
/// no track therefore changes no target. Where that part moves, as with a radar that flies, the rest of the prior is filled as densely,
/// and its targets wait unseen until it reaches them.
/// </remarks>
internal sealed class TrueTargets
{
    private const int MostDraws = 100_000;
    private const int MostWaiting = 2_000_000;

    private readonly TrackingScenario tracking;
    private readonly TrueSystem system;
    private readonly TrueSystem[] modes;
    private readonly MotionSampler[] motions;
    private readonly RandomStream lives;
    private readonly bool isViewMoving;
    private readonly List<TrueTarget> targets = [];
    private readonly List<TrueTarget> waiting = [];
    private long named;

    public TrueTargets(TrackingScenario tracking, TrueSystem system, ulong seed, ulong run)
    {
        (this.tracking, this.system) = (tracking, system);
        modes = [.. tracking.Modes.Select(mode => mode.Truth.For(seed, run))];
        motions = Array.ConvertAll(modes, mode => MotionSampler.Of(mode.Dynamics));
        lives = new(seed, run, StreamPurpose.Truth);
        isViewMoving = tracking.Sensors.Any(sensor => sensor.StartsTracks && Moves(sensor.Definition.Sensor.Model));
    }

    public IReadOnlyList<TrueTarget> InScene => targets;

    private Scenario Scenario => tracking.Scenario;

    private Population Population => tracking.Population;

    /// <summary>How many events of a Poisson process fall in one step.</summary>
    public static int Count(double rate, Random random) => rate > 0 ? Poisson.Sample(random, rate) : 0;

    public void Advance(SceneStep? last, SceneStep step)
    {
        if (last is not null)
            Move(last, step);
        var births = last is null ? Population.Targets : Count(Population.BirthRate, lives);
        RequireRoomFor(births);
        for (var i = 0; i < births; i++)
            Admit(new(NewState(step.Context, keepsOthers: last is null && isViewMoving), AnyMode(modes.Length)));
    }

    public void RequireRoomFor(int more)
    {
        const int Most = TrackingScenario.MostDetectionsInScan;
        if (targets.Count + more > Most)
            throw Refusal($"The targets and clutter of a scan passed the limit of {Most}. Lower birth_rate or clutter_rate.");
    }

    public double[] FilterStates(double[] state)
    {
        if (Scenario.Truth.HasFiltersStates)
            return state;
        var own = new double[Scenario.States.Length];
        Scenario.Truth.Project(state, own);
        return own;
    }

    // A silo has only the resolved scenario, whose line numbers the user has never seen.
    private static InputException Refusal(string message) => new("[tracking.simulation]", null, message);

    /// <summary>Whether a sensor measures one and the same state differently as the simulation goes on.</summary>
    private bool Moves(Model sensor)
    {
        if (sensor.Structure.IsAutonomous)
            return false;

        // Off the mean, where a sensor often stands.
        var prior = Scenario.Prior;
        double[] state = [.. Enumerable.Range(0, prior.Size).Select(i => prior.Mean[i] + Math.Sqrt(prior.Variance(i)))];
        var first = Measure(SceneStep.Of(tracking).First());
        return SceneStep.Of(tracking).Any(step => !Measure(step).SequenceEqual(first));

        double[] Measure(SceneStep step)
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

    private void Move(SceneStep last, SceneStep step)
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

    private void Move(TrueTarget target, SceneStep last, SceneStep step, double[][] inputs)
    {
        if (modes.Length > 1 && lives.NextDouble() < tracking.Settings.ModeSwitchProbability)
            target.Mode = (target.Mode + 1 + AnyMode(modes.Length - 1)) % modes.Length;
        var failure = motions[target.Mode].Advance(target.State, new(last.Time, step.Time - last.Time, inputs[target.Mode]), lives);
        if (!Array.TrueForAll(target.State, double.IsFinite))
            throw Refusal($"A target's state stopped being finite under [dynamics]. {failure ?? Advice.CheckDynamics}");
        Angle.Wrap(target.State, Scenario.Truth.Angles.AsSpan());
    }

    private void Place(TrueTarget target, SceneStep step)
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
            if (sensor.StartsTracks && sensor.Covers(sensor.Definition.Sensor.Model, assumed, now))
                return true;
        }

        return false;
    }
}
