using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Qkf.Data;
using Qkf.Filters;

namespace Qkf.Scenarios.Tests.Truth;

public class TruthModelTests
{
    private const string Cart = """
        [constants]
        push = 0
        mass = 2
        accel = "half * 2"
        half = "push / mass / 2"
        bias = 0
        r = 1
        p = 1
        q = 0.5

        [state]
        names = ["x", "v"]
        mean = [0, 1]
        variance = ["p", 0]

        [dynamics]
        derivative = ["v", "accel"]
        noise_density = ["q", 0]

        [sensors.ruler]
        measure = { z = "x + bias" }
        noise = { variance = "r" }

        [sensors.wheel]
        measure = { speed = "v" }
        noise = { std = 0.1 }

        [simulation]
        dt = 1
        steps = 10
        """;

    [Fact]
    public void A_dispersion_changes_only_what_reads_it()
    {
        var plain = Simulate(Parse());
        var scenario = Parse("simulation.constants={ bias = { std = 3 } }");
        var more = Parse("simulation.constants={ mass = { mean = 2, std = 0.1 }, bias = { std = 3 } }");

        var (dispersed, bias) = (Simulate(scenario), scenario.Truth.Draws(1, 0)["bias"]);

        Assert.Equal(plain.Select(step => (step.Truth[0], step.Measured[1])), dispersed.Select(step => (step.Truth[0], step.Measured[1])));
        Assert.All(plain.Zip(dispersed), pair => Assert.Equal(bias, pair.Second.Measured[0] - pair.First.Measured[0], 1e-12));
        Assert.Equal(bias, more.Truth.Draws(1, 0)["bias"]);
        Assert.NotEqual(bias, scenario.Truth.Draws(1, 1)["bias"]);
    }

    [Fact]
    public void A_run_is_the_plain_scenario_with_its_draws_as_constants()
    {
        const string Positive = "{ distribution = 'lognormal', mu = 0, sigma = 1 }";
        var scenario = Parse(
            $"simulation.constants={{ push = {{ std = 1 }}, mass = '1.5 * mass', r = {Positive}, p = {Positive}, q = {Positive} }}");

        for (ulong run = 0; run < 3; run++)
        {
            var draws = scenario.Truth.Draws(1, run).Select(draw => FormattableString.Invariant($"constants.{draw.Key}={draw.Value:E17}"));
            var expected = Simulate(Parse([.. draws, "constants.mass=3"]), run);
            Assert.Equal(
                expected.SelectMany(step => step.Truth.Concat(step.Measured)),
                Simulate(scenario, run).SelectMany(step => step.Truth.Concat(step.Measured)),
                (a, b) => Math.Abs(a - b) < 1e-8);
        }
    }

    [Fact]
    public void Runs_share_their_compiled_models()
    {
        var truth = Parse("simulation.constants={ push = { std = 1 }, bias = { std = 1 }, r = { mean = 9, std = 1 } }").Truth;

        var (first, second) = (truth.For(1, 0), truth.For(1, 1));

        Assert.Same(first.Dynamics, second.Dynamics);
        Assert.Same(first.Sensors[0].Sensor.Model, second.Sensors[0].Sensor.Model);
        Assert.Same(first.Prior, second.Prior);
        Assert.NotEqual(first.Sensors[0].Sensor.Noise, second.Sensors[0].Sensor.Noise);
    }

    [Fact]
    public void Draws_have_their_distribution_and_are_independent()
    {
        const int Runs = 4000;
        var truth = Parse(
            "simulation.constants={ r = { distribution = 'gamma', shape = 4, scale = 2 }, bias = { mean = 'mass', std = 3 } }").Truth;

        var draws = Enumerable.Range(0, Runs).Select(run => truth.Draws(1, (ulong)run)).ToList();

        var (rs, biases) = (draws.ConvertAll(each => each["r"]), draws.ConvertAll(each => each["bias"]));
        Assert.Equal(8, rs.Mean(), 4 * 4 / Math.Sqrt(Runs));
        Assert.Equal(2, biases.Mean(), 4 * 3 / Math.Sqrt(Runs));
        Assert.Equal(0, Correlation.Pearson(rs, biases), 4 / Math.Sqrt(Runs));
    }

    [Fact]
    public void The_truth_may_have_more_states_in_another_order()
    {
        var scenario = Parse(
            "simulation.state={ names = ['wind', 'v', 'x'], mean = [3, 1, 10], std = 0 }",
            "simulation.dynamics.derivative=['0', '0', 'v + wind']",
            "sensors.wheel.true_measure='v + 100 * wind'", "sensors.wheel.true_noise.std=0");

        var last = Simulate(scenario)[^1];

        Assert.Equal([50, 1], last.Truth, (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(301, last.Measured[1], 1e-9);
    }

    [Theory]
    [InlineData("dynamics={ derivative = ['v', '0'], noise_density = 0 }")]
    [InlineData("dynamics={ next = ['x + v * dt', 'v'], noise_variance = [[0, 0], [0, 0]] }")]
    [InlineData("simulation.dynamics.noise_density=0")]
    public void Without_true_formulas_the_filters_are_used_and_further_states_stay_constant(string dynamics)
    {
        var scenario = Parse(
            dynamics, "simulation.state={ names = ['v', 'offset', 'x'], mean = [2, 7, 0], std = 0 }",
            "sensors.ruler.true_measure.z='x + offset'", "sensors.ruler.true_noise.std=0");

        Assert.Equal(27, Simulate(scenario)[^1].Measured[0], 1e-9);
    }

    [Fact]
    public void A_sensor_measures_only_while_its_condition_holds_of_the_truth()
    {
        var (always, sometimes) = (Simulate(Parse()), Simulate(Parse("sensors.ruler.when='t < 3 or x > 6'")));

        var expected = always.Select((step, i) => i + 1 < 3 || step.Truth[0] > 6 ? step.Measured[0] : double.NaN).ToList();
        Assert.Equal(expected, sometimes.Select(step => step.Measured[0]));
        Assert.InRange(expected.Count(double.IsNaN), 1, 7);
        Assert.Equal(always.Select(step => step.Measured[1]), sometimes.Select(step => step.Measured[1]));
    }

    [Fact]
    public void Code_is_made_again_from_the_draws_of_each_run()
    {
        var one = Matrix<double>.Build.DenseIdentity(1);
        var scenario = Scenario.Create(
            ["x"], Estimate.FromVariances([3], [0]), Dynamics.Constant(1), new(Model.Linear(one), Noise.Gaussian(1)), ["z"])
            .WithConstant("gain", 1)
            .WithSensor("sensor", constants => new(Model.Linear(one * constants["gain"]), Noise.Gaussian(1e-20)), ["z"])
            .WithSimulation(dt: 1, steps: 1)
            .Set("simulation.constants.gain={ mean = 1, std = 1 }");

        Assert.Equal(3 * scenario.Truth.Draws(1, 5)["gain"], Simulate(scenario, run: 5)[0].Measured[0], 1e-8);
    }

    [Theory]
    [InlineData("simulation.state={ names = ['x', 'w'], mean = 0, std = 1 }", "lacks the state \"v\"")]
    [InlineData("simulation.state={ names = ['x', 'v', 'w'], mean = 0 }", "Give a mean, and a std")]
    [InlineData("simulation.state={ names = ['x', 'v', 'mass'], mean = 0, std = 1 }", "is a constant")]
    [InlineData("simulation.dynamics.derivative=['v']", "needs 2")]
    [InlineData("simulation.constants.biass={ std = 1 }", "There is no \"biass\" in [constants]. Did you mean \"bias\"")]
    [InlineData("simulation.constants.bias={ std = 1, kurtosis = 4 }", "Moments alone")]
    [InlineData("simulation.constants.bias={ std = -1 }", "not negative")]
    [InlineData("sensors.ruler.true_measure={ y = 'x' }", "Unknown key \"y\"")]
    [InlineData("sensors.ruler.when='height > 0'", "Unknown name \"height\"")]
    public void A_mistake_is_refused_with_its_cause(string change, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Parse(change)).Message);

    [Theory]
    [InlineData("r", "sensors.ruler.noise.variance")]
    [InlineData("p", "state.variance[0]")]
    [InlineData("q", "dynamics.noise_density[0]")]
    public void A_draw_that_makes_a_variance_negative_is_refused_with_its_run(string constant, string key)
    {
        var scenario = Parse($"simulation.constants.{constant}={{ mean = 1, std = 1 }}");
        var run = (ulong)Enumerable.Range(0, 100).First(run => scenario.Truth.Draws(1, (ulong)run)[constant] < 0);

        var message = Assert.Throws<InputException>(() => Simulate(scenario, run)).Message;

        Assert.All([$"Run {run} draws {constant} = -", key, "not negative", "lognormal"], phrase => Assert.Contains(phrase, message));
    }

    private static Scenario Parse(params string[] overrides) => Scenario.Parse(Cart, overrides: overrides);

    private static List<(double[] Truth, double[] Measured)> Simulate(Scenario scenario, ulong run = 0)
    {
        var (simulator, steps) = (new Simulator(scenario, seed: 1, run), new List<(double[], double[])>());
        while (simulator.Step < scenario.RequireSimulation().Steps)
        {
            simulator.Advance();
            steps.Add((simulator.Truth.ToArray(), simulator.Measurements.ToArray()));
        }

        return steps;
    }
}
