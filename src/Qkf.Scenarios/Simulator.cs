using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Truth;

namespace Qkf.Scenarios;

/// <summary>
/// The truth and the measurements of one run, a step at a time. They depend on the scenario, the seed and the run's number
/// alone. A step allocates nothing, and overwrites the spans of the step before.
/// </summary>
internal sealed class Simulator
{
    private readonly Scenario scenario;
    private readonly Simulation simulation;
    private readonly TruthModel model;
    private readonly TrueSystem system;
    private readonly MotionSampler motion;
    private readonly RandomStream[] sensorStreams;
    private readonly SimulatedSources?[] sources;
    private readonly double[] state;
    private readonly double[] truth;
    private readonly double[] measurements;

    // The scenario's inputs, and then the run's parameters.
    private readonly double[] inputs;

    // A bit for each sensor whose condition fails at this step.
    private ulong silent;

    /// <summary>Starts at step 0, with a truth drawn from the prior and nothing measured.</summary>
    public Simulator(Scenario scenario, ulong seed, ulong run)
    {
        this.scenario = scenario;
        simulation = scenario.RequireSimulation();
        model = scenario.Truth;
        system = model.For(seed, run);
        motion = MotionSampler.Of(system.Dynamics);
        TruthStream = new(seed, run, StreamPurpose.Truth);
        sensorStreams = new RandomStream[scenario.Sensors.Length];
        sources = new SimulatedSources?[scenario.Sensors.Length];
        for (var i = 0; i < sensorStreams.Length; i++)
        {
            var sensor = scenario.Sensors[i];
            sensorStreams[i] = new(seed, run, StreamPurpose.Sensor(i));
            if (system.Sensors[i].HasMemory)
                sources[i] = new(sensor, scenario.Inputs);
        }

        state = new double[model.States.Length];
        truth = model.HasFiltersStates ? state : new double[scenario.States.Length];
        inputs = new double[scenario.Inputs.Length + system.Parameters.Length];
        system.Parameters.CopyTo(inputs, scenario.Inputs.Length);
        measurements = new double[scenario.Components.Length];
        Array.Fill(measurements, double.NaN);
        system.Prior.Sample(TruthStream, state);
        Settle();
        Time = TimeOf(0);

        // No row precedes the first, so a filter predicts to it with that row's own inputs. The truth does the same.
        InputsAt(1, inputs);
    }

    public int Step { get; private set; }

    public double Time { get; private set; }

    public TrueSystem System => system;

    /// <summary>What the process noise is drawn from.</summary>
    public RandomStream TruthStream { get; }

    /// <summary>What the true models read.</summary>
    public ReadOnlySpan<double> InputsAndParameters => inputs;

    /// <summary>The true value of each state of the filters.</summary>
    public ReadOnlySpan<double> Truth => truth;

    /// <summary>All the true states, in the order of <see cref="TruthModel.States"/>.</summary>
    public ReadOnlySpan<double> TrueState => state;

    public ReadOnlySpan<double> Inputs => inputs.AsSpan(0, scenario.Inputs.Length);

    /// <summary>
    /// What the sensors measured at this step, in the order of <see cref="Scenario.Components"/>, with NaN for those that did not.
    /// </summary>
    public ReadOnlySpan<double> Measurements => measurements;

    /// <summary>Why the truth stopped being finite, with the cure. Null while it is finite.</summary>
    public string? Failure { get; set; }

    /// <summary>Whether every sensor measures at every step, with errors that depend on nothing but their own stream.</summary>
    public bool HasPlainSensors
    {
        get
        {
            var isPlain = true;
            for (var i = 0; i < sources.Length; i++)
                isPlain &= model.Conditions[i] is null && system.Sensors[i] is { HasMemory: false, Sensor.NoiseScale: null };
            return isPlain;
        }
    }

    /// <summary>Moves the truth by one step, and measures it with every sensor whose condition holds.</summary>
    public void Advance()
    {
        var dt = TimeOf(Step + 1) - Time;
        var failure = motion.Advance(state, new ModelContext(Time, dt, inputs), TruthStream);
        Failure ??= failure;
        Arrive(Step + 1);
        Measure(dt);
    }

    /// <summary>Takes over the truth and the measurements of a step to which a <see cref="LaneSimulator"/> has carried them.</summary>
    public void Resume(int step, ReadOnlySpan<double> trueState, ReadOnlySpan<double> measured)
    {
        trueState.CopyTo(state);
        measured.CopyTo(measurements);
        Arrive(step);
    }

    /// <summary>This run's next errors of a sensor, where it <see cref="HasPlainSensors"/>.</summary>
    public void DrawPlainErrors(int sensor, Span<double> errors) =>
        system.Sensors[sensor].Sensor.Noise.Sample(sensorStreams[sensor], errors);

    /// <summary>Measures the truth as it stands, after a step of this length.</summary>
    public void Measure(double dt)
    {
        var context = new ModelContext(Time, dt, inputs);
        silent = 0;
        for (var i = 0; i < sensorStreams.Length; i++)
        {
            // A silent sensor draws its noise too, so that another condition leaves the other measurements as they were.
            var values = ValuesOf(scenario.Sensors[i]);
            system.Sensors[i].DrawErrors(Time, sensorStreams[i], sources[i]?.Select(inputs), values);
            if (model.Conditions[i] is { } condition && !condition.Holds(state, context))
            {
                silent |= 1UL << i;
                values.Fill(double.NaN);
            }
            else
            {
                system.Sensors[i].Measure(state, context, values);
            }
        }
    }

    /// <summary>Whether a sensor measured at this step. If not, its reading only moves a filter to the step's time.</summary>
    public bool Measures(int sensor) => ((silent >> sensor) & 1) == 0;

    /// <summary>This step's measurement by one sensor, as a filter takes it.</summary>
    public Reading Reading(int sensor) =>
        new(Time, ValuesOf(scenario.Sensors[sensor]), Inputs, scenario.Sensors[sensor].Name) { Source = sources[sensor]?.Current };

    public double TimeOf(int step) => scenario.Prior.Time + (step * simulation.Dt);

    /// <summary>Writes the scenario's inputs at a step, which are the same in every run.</summary>
    public void InputsAt(int step, Span<double> values)
    {
        for (var i = 0; i < simulation.Inputs.Length; i++)
        {
            var cycle = simulation.Inputs[i];
            values[i] = cycle[(step - 1) % cycle.Length](TimeOf(step));
        }
    }

    private Span<double> ValuesOf(ScenarioSensor sensor) => measurements.AsSpan(sensor.Offset, sensor.Components.Length);

    private void Arrive(int step)
    {
        (Step, Time) = (step, TimeOf(step));
        Settle();
        InputsAt(step, inputs);
    }

    private void Settle()
    {
        Angle.Wrap(state, model.Angles.AsSpan());
        if (truth != state)
            model.Project(state, truth);
    }
}
