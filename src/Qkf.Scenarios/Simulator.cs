using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios;

/// <summary>
/// The truth and the measurements of one run, a step at a time. They depend on the scenario, the seed and the run's number
/// alone. A step allocates nothing, and overwrites the spans of the step before.
/// </summary>
internal sealed class Simulator
{
    private readonly Scenario scenario;
    private readonly Simulation simulation;
    private readonly RandomStream truthStream;
    private readonly RandomStream[] sensorStreams;
    private readonly double[] truth;
    private readonly double[] inputs;
    private readonly double[] measurements;

    /// <summary>Starts at step 0, with a truth drawn from the prior and nothing measured.</summary>
    public Simulator(Scenario scenario, ulong seed, ulong run)
    {
        this.scenario = scenario;
        simulation = scenario.RequireSimulation();
        truthStream = new(seed, run, StreamPurpose.Truth);
        sensorStreams = new RandomStream[scenario.Sensors.Length];
        for (var i = 0; i < sensorStreams.Length; i++)
            sensorStreams[i] = new(seed, run, StreamPurpose.Sensor(i));

        truth = new double[scenario.States.Length];
        inputs = new double[scenario.Inputs.Length];
        measurements = new double[scenario.Components.Length];
        Array.Fill(measurements, double.NaN);
        scenario.PriorDistribution.Sample(truthStream, truth);
        Angle.Wrap(truth, scenario.Prior.Angles.AsSpan());
        Time = TimeOf(0);

        // No row precedes the first, so a filter predicts to it with that row's own inputs. The truth does the same.
        SetInputs(1);
    }

    public int Step { get; private set; }

    public double Time { get; private set; }

    public ReadOnlySpan<double> Truth => truth;

    public ReadOnlySpan<double> Inputs => inputs;

    /// <summary>What all the sensors measured at this step, in the order of <see cref="Scenario.Components"/>.</summary>
    public ReadOnlySpan<double> Measurements => measurements;

    /// <summary>Moves the truth by one step, and measures it with every sensor.</summary>
    public void Advance()
    {
        var start = Time;
        Time = TimeOf(++Step);
        var dt = Time - start;
        scenario.Dynamics.Simulate(truth, new ModelContext(start, dt, inputs), truthStream);
        Angle.Wrap(truth, scenario.Prior.Angles.AsSpan());

        SetInputs(Step);
        var context = new ModelContext(Time, dt, inputs);
        for (var i = 0; i < sensorStreams.Length; i++)
            scenario.Sensors[i].Measure(truth, context, sensorStreams[i], ValuesOf(scenario.Sensors[i]));
    }

    /// <summary>This step's measurement by one sensor, as a filter takes it.</summary>
    public Reading Reading(int sensor) => new(Time, ValuesOf(scenario.Sensors[sensor]), inputs, scenario.Sensors[sensor].Name);

    private double TimeOf(int step) => scenario.Prior.Time + (step * simulation.Dt);

    private Span<double> ValuesOf(ScenarioSensor sensor) => measurements.AsSpan(sensor.Offset, sensor.Components.Length);

    private void SetInputs(int step)
    {
        for (var i = 0; i < inputs.Length; i++)
        {
            var cycle = simulation.Inputs[i];
            inputs[i] = cycle[(step - 1) % cycle.Length](TimeOf(step));
        }
    }
}
