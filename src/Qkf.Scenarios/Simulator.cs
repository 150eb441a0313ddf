using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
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
    private readonly RandomStream truthStream;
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
        truthStream = new(seed, run, StreamPurpose.Truth);
        sensorStreams = new RandomStream[scenario.Sensors.Length];
        sources = new SimulatedSources?[scenario.Sensors.Length];
        for (var i = 0; i < sensorStreams.Length; i++)
        {
            var sensor = scenario.Sensors[i];
            sensorStreams[i] = new(seed, run, StreamPurpose.Sensor(i));
            if (system.Sensors[i].HasMemory)
                sources[i] = new(scenario.Inputs.IndexOf(sensor.SourceColumn ?? ""), sensor.Components.Length);
        }

        state = new double[model.States.Length];
        truth = model.HasFiltersStates ? state : new double[scenario.States.Length];
        inputs = new double[scenario.Inputs.Length + system.Parameters.Length];
        system.Parameters.CopyTo(inputs, scenario.Inputs.Length);
        measurements = new double[scenario.Components.Length];
        Array.Fill(measurements, double.NaN);
        system.Prior.Sample(truthStream, state);
        Settle();
        Time = TimeOf(0);

        // No row precedes the first, so a filter predicts to it with that row's own inputs. The truth does the same.
        SetInputs(1);
    }

    public int Step { get; private set; }

    public double Time { get; private set; }

    public double NextTime => TimeOf(Step + 1);

    public TrueSystem System => system;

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

    /// <summary>Moves the truth by one step, and measures it with every sensor whose condition holds.</summary>
    public void Advance()
    {
        var dt = NextTime - Time;
        system.Dynamics.Simulate(state, new ModelContext(Time, dt, inputs), truthStream);
        Arrive();
        Measure([], dt);
    }

    /// <summary>The first half of <see cref="Advance"/>, from the noise-free next state and its packed noise, which may be empty.</summary>
    public void MoveTo(ReadOnlySpan<double> next, ReadOnlySpan<double> noise, Workspace work)
    {
        for (var i = 0; i < state.Length; i++)
            state[i] = next[i];
        if (!noise.IsEmpty)
            system.Dynamics.Disturb(new(state, state.Length, 1), noise, truthStream, work);
        Arrive();
    }

    /// <summary>The second half, from the noise-free values of all the components. If they are empty, it finds them.</summary>
    public void Measure(ReadOnlySpan<double> exact, double dt)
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
            else if (exact.IsEmpty)
            {
                system.Sensors[i].Measure(state, context, values);
            }
            else
            {
                system.Sensors[i].Measure(state, context, exact[scenario.Sensors[i].Offset..], values);
            }
        }
    }

    /// <summary>Whether a sensor measured at this step. If not, its reading only moves a filter to the step's time.</summary>
    public bool Measures(int sensor) => ((silent >> sensor) & 1) == 0;

    /// <summary>This step's measurement by one sensor, as a filter takes it.</summary>
    public Reading Reading(int sensor) =>
        new(Time, ValuesOf(scenario.Sensors[sensor]), Inputs, scenario.Sensors[sensor].Name) { Source = sources[sensor]?.Current };

    private double TimeOf(int step) => scenario.Prior.Time + (step * simulation.Dt);

    private Span<double> ValuesOf(ScenarioSensor sensor) => measurements.AsSpan(sensor.Offset, sensor.Components.Length);

    private void Arrive()
    {
        Time = TimeOf(++Step);
        Settle();
        SetInputs(Step);
    }

    private void Settle()
    {
        Angle.Wrap(state, model.Angles.AsSpan());
        if (truth != state)
            model.Project(state, truth);
    }

    private void SetInputs(int step)
    {
        for (var i = 0; i < simulation.Inputs.Length; i++)
        {
            var cycle = simulation.Inputs[i];
            inputs[i] = cycle[(step - 1) % cycle.Length](TimeOf(step));
        }
    }
}
