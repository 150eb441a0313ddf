using Qkf.Filters.Batching;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios;

/// <summary>
/// Advances several <see cref="Simulator"/>s together, to the bits that each gives alone. Their dynamics and sensors run across
/// <see cref="Lanes"/>, and each draws its own noise.
/// </summary>
internal readonly ref struct LaneSimulator
{
    private readonly Scenario scenario;
    private readonly Simulator[] simulators;
    private readonly MatrixSpan<double> states;

    // Null where a program has built each run models of its own.
    private readonly LaneDynamics? dynamics;
    private readonly LaneModel[] sensors;

    public LaneSimulator(Scenario scenario, Simulator[] simulators, Workspace work)
    {
        (this.scenario, this.simulators) = (scenario, simulators);
        var (first, system) = (simulators[0], simulators[0].System);
        var isShared = Array.TrueForAll(simulators, other => HaveSameModels(other.System, system));
        dynamics = isShared ? new(system.Dynamics) : null;
        sensors = isShared ? [.. system.Sensors.Select(sensor => LaneModel.Of(sensor.Sensor.Model))] : [];

        states = work.EmptyLanes(first.TrueState.Length);
        Truth = scenario.Truth.HasFiltersStates ? states : work.EmptyLanes(first.Truth.Length);
        Inputs = work.EmptyLanes(first.InputsAndParameters.Length);
        Measurements = work.EmptyLanes(first.Measurements.Length);
        for (var lane = 0; lane < simulators.Length; lane++)
            Show(lane);
    }

    /// <summary>A bit for each lane that holds a run.</summary>
    public int Active => (1 << simulators.Length) - 1;

    public double Time => simulators[0].Time;

    public MatrixSpan<double> Truth { get; }

    /// <summary>The scenario's inputs, and then each run's parameters.</summary>
    public MatrixSpan<double> Inputs { get; }

    public MatrixSpan<double> Measurements { get; }

    /// <summary>A bit for each run in which a sensor measured at this step.</summary>
    public int Measuring(int sensor)
    {
        if (scenario.Truth.Conditions[sensor] is null)
            return Active;
        var lanes = 0;
        for (var lane = 0; lane < simulators.Length; lane++)
            lanes |= simulators[lane].Measures(sensor) ? 1 << lane : 0;
        return lanes;
    }

    public void Advance(Workspace work)
    {
        using var scope = work.Nested();
        var (start, dt) = (Time, simulators[0].NextTime - Time);
        if (dynamics is null || dt == 0)
        {
            for (var lane = 0; lane < simulators.Length; lane++)
            {
                simulators[lane].Advance();
                Show(lane);
            }
        }
        else
        {
            Move(dynamics, new(start, dt, Inputs, Active), work);
            Measure(new(Time, dt, Inputs, Active), work);
        }

        for (var lane = 0; lane < simulators.Length; lane++)
            Lanes.Write(simulators[lane].Measurements, Measurements, lane);
    }

    private static bool HaveSameModels(TrueSystem a, TrueSystem b) => ReferenceEquals(a, b)
        || (ReferenceEquals(a.Dynamics, b.Dynamics)
            && a.Sensors.SequenceEqual(b.Sensors, (x, y) => ReferenceEquals(x.Sensor.Model, y.Sensor.Model)));

    private void Move(LaneDynamics motion, in LaneContext context, Workspace work)
    {
        MatrixSpan<double> next, noise = default;
        if (simulators[0].System.Dynamics.HasNoise)
        {
            var transition = motion.Linearize(states, context, work);
            next = transition.Next;
            noise = transition.Noise(work);
        }
        else
        {
            next = motion.Move(states, context, work);
        }

        Span<double> state = work.Take(next.Rows), covariance = work.Take(noise.Rows);
        for (var lane = 0; lane < simulators.Length; lane++)
        {
            Lanes.Read(next, lane, state);
            Lanes.Read(noise, lane, covariance);
            simulators[lane].MoveTo(state, covariance, work);
            Show(lane);
        }
    }

    private void Measure(in LaneContext context, Workspace work)
    {
        for (var i = 0; i < sensors.Length; i++)
            sensors[i].Evaluate(states, context, Measurements.From(scenario.Sensors[i].Offset), work);
        var exact = work.Take(Measurements.Rows);
        for (var lane = 0; lane < simulators.Length; lane++)
        {
            Lanes.Read(Measurements, lane, exact);
            simulators[lane].Measure(exact, context.Dt);
        }
    }

    private void Show(int lane)
    {
        var simulator = simulators[lane];
        Lanes.Write(simulator.TrueState, states, lane);
        Lanes.Write(simulator.InputsAndParameters, Inputs, lane);
        if (!scenario.Truth.HasFiltersStates)
            Lanes.Write(simulator.Truth, Truth, lane);
    }
}
