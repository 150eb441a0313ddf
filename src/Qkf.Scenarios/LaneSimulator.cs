using Qkf.Filters.Batching;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios;

/// <summary>
/// Advances several <see cref="Simulator"/>s together, to the bits that each gives alone. Their dynamics and sensors run across
/// <see cref="Lanes"/>, and each draws its own noise. The lanes hold the truth, and a simulator lags until it is told to
/// <see cref="CatchUp"/>.
/// </summary>
internal ref struct LaneSimulator
{
    private readonly Scenario scenario;
    private readonly Simulator[] simulators;
    private readonly RandomStream[] streams;
    private readonly string?[] failures;
    private readonly MatrixSpan<double> states;

    // Null where a program has built each run models of its own.
    private readonly MotionSampler? motion;

    // Null also where a sensor has a condition, a scale or a memory, which each simulator sees to itself.
    private readonly LaneModel[]? sensors;

    public LaneSimulator(Scenario scenario, Simulator[] simulators, Workspace work)
    {
        (this.scenario, this.simulators) = (scenario, simulators);
        (streams, failures) = (Array.ConvertAll(simulators, simulator => simulator.TruthStream), new string?[simulators.Length]);
        var (first, system) = (simulators[0], simulators[0].System);
        if (Array.TrueForAll(simulators, other => HaveSameModels(other.System, system)))
        {
            motion = MotionSampler.Of(system.Dynamics);
            if (Array.TrueForAll(simulators, simulator => simulator.HasPlainSensors))
                sensors = [.. system.Sensors.Select(sensor => LaneModel.Of(sensor.Sensor.Model))];
        }

        (Step, Time) = (first.Step, first.Time);
        states = work.EmptyLanes(first.TrueState.Length);
        Truth = scenario.Truth.HasFiltersStates ? states : work.EmptyLanes(first.Truth.Length);
        Inputs = work.EmptyLanes(first.InputsAndParameters.Length);
        Measurements = work.EmptyLanes(first.Measurements.Length);
        for (var lane = 0; lane < simulators.Length; lane++)
            Load(lane);
    }

    public int Step { get; private set; }

    public double Time { get; private set; }

    public MatrixSpan<double> Truth { get; }

    /// <summary>The scenario's inputs, and then each run's parameters.</summary>
    public MatrixSpan<double> Inputs { get; }

    public MatrixSpan<double> Measurements { get; }

    private readonly int Active => (1 << simulators.Length) - 1;

    /// <summary>A bit for each run in which a sensor measured at this step.</summary>
    public readonly int Measuring(int sensor)
    {
        if (sensors is not null)
            return Active;
        var lanes = 0;
        for (var lane = 0; lane < simulators.Length; lane++)
            lanes |= simulators[lane].Measures(sensor) ? 1 << lane : 0;
        return lanes;
    }

    public void Advance(Workspace work)
    {
        using var scope = work.Nested();
        var next = simulators[0].TimeOf(Step + 1);
        var dt = next - Time;
        if (motion is null || dt == 0)
        {
            AdvanceApart(work);
            (Step, Time) = (Step + 1, next);
            return;
        }

        Move(motion, new(Time, dt, Inputs, Active), work);
        (Step, Time) = (Step + 1, next);
        var inputs = work.Take(scenario.RequireSimulation().Inputs.Length);
        simulators[0].InputsAt(Step, inputs);
        Lanes.Broadcast(inputs, Inputs);
        if (sensors is null)
            MeasureApart(dt, work);
        else
            Measure(sensors, new(Time, dt, Inputs, Active), work);
    }

    /// <summary>Brings one run's simulator to this step.</summary>
    public readonly Simulator CatchUp(int lane, Workspace work)
    {
        using var scope = work.Nested();
        simulators[lane].Failure ??= failures[lane];
        if (simulators[lane].Step != Step)
            simulators[lane].Resume(Step, Lanes.Read(states, lane, work), Lanes.Read(Measurements, lane, work));
        return simulators[lane];
    }

    private static bool HaveSameModels(TrueSystem a, TrueSystem b) => ReferenceEquals(a, b)
        || (ReferenceEquals(a.Dynamics, b.Dynamics)
            && a.Sensors.SequenceEqual(b.Sensors, (x, y) => ReferenceEquals(x.Sensor.Model, y.Sensor.Model)));

    private readonly void AdvanceApart(Workspace work)
    {
        for (var lane = 0; lane < simulators.Length; lane++)
        {
            CatchUp(lane, work).Advance();
            Load(lane);
        }
    }

    private readonly void Move(MotionSampler sampler, in LaneContext context, Workspace work)
    {
        sampler.AdvanceLanes(states, context, streams, failures, work);
        var truth = scenario.Truth;
        Lanes.WrapAngles(states, truth.Angles.AsSpan());
        for (var i = 0; i < Truth.Rows && !truth.HasFiltersStates; i++)
            Truth.Row(i) = states.Row(truth.FilterStates[i]);
    }

    private readonly void MeasureApart(double dt, Workspace work)
    {
        for (var lane = 0; lane < simulators.Length; lane++)
        {
            CatchUp(lane, work).Measure(dt);
            Lanes.Write(simulators[lane].Measurements, Measurements, lane);
        }
    }

    private readonly void Measure(LaneModel[] models, in LaneContext context, Workspace work)
    {
        for (var i = 0; i < models.Length; i++)
        {
            var sensor = scenario.Sensors[i];
            var values = Measurements.Slice(sensor.Offset, sensor.Components.Length);
            models[i].Evaluate(states, context, values, work);
            var errors = work.Take(values.Rows);
            for (var lane = 0; lane < simulators.Length; lane++)
            {
                simulators[lane].DrawPlainErrors(i, errors);
                for (var row = 0; row < errors.Length; row++)
                    values[row, lane] += errors[row];
            }

            Lanes.WrapAngles(values, simulators[0].System.Sensors[i].Sensor.Angles.AsSpan());
        }
    }

    private readonly void Load(int lane)
    {
        var simulator = simulators[lane];
        Lanes.Write(simulator.TrueState, states, lane);
        Lanes.Write(simulator.Truth, Truth, lane);
        Lanes.Write(simulator.InputsAndParameters, Inputs, lane);
        Lanes.Write(simulator.Measurements, Measurements, lane);
    }
}
