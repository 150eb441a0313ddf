using MathNet.Numerics.Statistics;
using Qkf.Data;

namespace Qkf.Scenarios.Tests;

public class SimulatorTests
{
    [Fact]
    public void A_run_depends_on_the_seed_and_its_number_alone()
    {
        var run = LastStep(Sample.CartWith(), seed: 7, run: 3).Measurements[0];

        Assert.Equal(run, LastStep(Sample.CartWith("filters={ qenkf = {} }"), seed: 7, run: 3).Measurements[0]);
        Assert.NotEqual(run, LastStep(Sample.CartWith(), seed: 7, run: 4).Measurements[0]);
        Assert.NotEqual(run, LastStep(Sample.CartWith(), seed: 3, run: 7).Measurements[0]);
    }

    [Fact]
    public void Scaling_a_noise_scales_the_same_errors_about_the_same_truth()
    {
        var (quiet, loud) = (LastStep(Sample.CartWith()), LastStep(Sample.CartWith("sensors.ruler.noise.std=5")));

        Assert.Equal(quiet.Truth, loud.Truth);
        Assert.Equal(10 * (quiet.Measurements[0] - quiet.Truth[0]), loud.Measurements[0] - loud.Truth[0], 1e-9);
    }

    [Fact]
    public void Truth_and_measurements_have_the_moments_of_the_model()
    {
        const int Runs = 20_000;
        var scenario = Sample.CartWith("constants.drag=0", "sensors.ruler.true_noise={ distribution = 'exponential', scale = 2 }");
        var (speeds, errors) = (new RunningStatistics(), new RunningStatistics());
        for (var run = 0UL; run < Runs; run++)
        {
            var simulator = LastStep(scenario, run: run);
            speeds.Push(simulator.Truth[1]);
            errors.Push(simulator.Measurements[0] - simulator.Truth[0]);
        }

        // Each within four standard errors. The speed's variance is the prior's 9 and six seconds of density 0.1.
        Assert.Equal(2, speeds.Mean, 4 * Math.Sqrt(9.6 / Runs));
        Assert.Equal(9.6, speeds.Variance, 4 * 9.6 * Math.Sqrt(2.0 / Runs));
        Assert.Equal(2, errors.Mean, 4 * Math.Sqrt(4.0 / Runs));
        Assert.Equal(4, errors.Variance, 4 * 4 * Math.Sqrt(8.0 / Runs));
    }

    [Fact]
    public void The_rendezvous_follows_the_closed_form_of_Clohessy_and_Wiltshire()
    {
        var simulator = LastStep(Scenario.Load("rendezvous", ["state.variance=0", "sensors.camera.true_noise.std=0"]));

        var n = Math.Sqrt(398600.4418 / Math.Pow(7000, 3));
        var (s, c) = Math.SinCos(n * 10800);
        var x = ((4 - (3 * c)) * 2) + (s / n * 0.01) + (2 / n * (1 - c) * -0.005);
        var y = (6 * (s - (n * 10800)) * 2) + 10 - (2 / n * (1 - c) * 0.01) + (((4 * s / n) - (3 * 10800)) * -0.005);
        var z = (c * -3.5) + (s / n * 0.0005);
        Assert.Equal(10800, simulator.Time);
        Assert.Equal([x, y, z], simulator.Truth[..3].ToArray(), (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(
            [Math.Atan2(y, x), Math.Atan2(z, double.Hypot(x, y))], simulator.Measurements.ToArray(), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void A_sensor_reads_the_inputs_of_its_step_and_dynamics_those_at_which_the_step_starts()
    {
        var scenario = Sample.CartWith(
            "log.inputs=['push', 'anchor']",
            "simulation.inputs={ push = 't', anchor = [10, 20] }",
            "state.variance=0",
            "dynamics={ next = ['x + push', 'v'] }",
            "sensors.ruler={ measure = { position = 'x + anchor' }, noise = { std = 0 } }");
        var simulator = new Simulator(scenario, 0, 0);
        var (estimate, measured) = (scenario.Prior, new List<double>());
        for (var step = 0; step < 3; step++)
        {
            simulator.Advance();
            measured.Add(simulator.Measurements[0]);
            estimate = scenario.Filters[0].Pipeline.Apply(estimate, simulator.Reading(0).ToObservation());
        }

        Assert.Equal([1 + 2 + 10, 1 + 2 + 2 + 20, 1 + 2 + 2 + 4 + 10], measured);
        Assert.Equal(simulator.Truth[0], estimate.Mean[0]);
    }

    [Fact]
    public void Angles_wrap()
    {
        var simulator = LastStep(Sample.CartWith(
            "state.variance=0",
            "state.angles=['x']",
            "dynamics={ derivative = ['v', '0'] }",
            "sensors.ruler={ measure = { heading = 'x + 3' }, angles = ['heading'], noise = { std = 0 } }"));

        Assert.Equal(13 - (4 * Math.PI), simulator.Truth[0], 1e-12);
        Assert.Equal(16 - (6 * Math.PI), simulator.Measurements[0], 1e-12);
    }

    [Fact]
    public void A_step_allocates_nothing()
    {
        var scenario = Sample.CartWith();

        Assert.Equal(0, Allocation.Of(() => LastStep(scenario).Advance));
    }

    [Theory]
    [InlineData("[simulation]\ndt = 2\nsteps = 3", "", "add a [simulation] table")]
    [InlineData("std = 0.5", "std = 0.5, kurtosis = 4", "line 16: sensors.ruler.noise: Moments alone cannot be simulated")]
    [InlineData("[filters.ekf]", "[log]\ninputs = ['u']", "line 18: simulation: Say what the inputs are")]
    public void A_scenario_that_suits_only_logs_is_read_but_not_simulated(string part, string replacement, string cause)
    {
        var scenario = Scenario.Parse(Sample.Cart.Replace(part, replacement, StringComparison.Ordinal));

        Assert.Contains(cause, Assert.Throws<InputException>(() => new Simulator(scenario, 0, 0)).Message, StringComparison.Ordinal);
    }

    private static Simulator LastStep(Scenario scenario, ulong seed = 0, ulong run = 0)
    {
        var simulator = new Simulator(scenario, seed, run);
        while (simulator.Step < scenario.RequireSimulation().Steps)
            simulator.Advance();
        return simulator;
    }
}
