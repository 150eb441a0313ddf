using MathNet.Numerics.Statistics;

namespace Qkf.Scenarios.Tests.Truth;

public class SimulatedNoiseTests
{
    private const string Still = """
        constants = { k = 1, unused = 0 }
        state = { names = ["x"], mean = [3], std = [0] }
        dynamics.next = ["x"]
        log.inputs = ["sigma"]
        sensors.s = { measure.z = "0*x", noise.std = 2 }
        simulation = { dt = 1, steps = 4000, inputs.sigma = 5 }
        """;

    // A dispersion, though nothing reads it, gives the truth models of its own.
    private static readonly string[][] Truths = [[], ["simulation.constants.unused={ std = 1 }"]];

    [Theory]
    [InlineData(0, 6, "sensors.s.noise_scale=\"x\"")]
    [InlineData(5, 10, "sensors.s.noise={ mean = 1, std = 2 }", "sensors.s.noise_scale=\"sigma\"")]
    [InlineData(1, 5, "sensors.s.noise={ mean = 1, std = \"sigma\" }")]
    [InlineData(0, 15, "sensors.s.noise={ variance = \"sigma^2\" }", "sensors.s.noise_scale=\"x\"")]
    [InlineData(0, 1, "sensors.s.noise={ mean = 1, std = \"sigma\" }", "sensors.s.true_noise={ std = 1 }")]
    [InlineData(2, 5, "sensors.s.true_noise={ mean = 2, std = \"sigma\" }")]
    [InlineData(0, 3, "sensors.s.true_noise={ std = 1 }", "sensors.s.noise_scale=\"x\"")]
    [InlineData(0, 8, "sensors.s.noise_scale=\"k\"", "simulation.constants.k=4")]
    public void The_errors_have_the_scale_that_the_scenario_gives(double mean, double std, params string[] overrides)
    {
        var unit = Errors("sensors.s.noise.std=1");
        foreach (var truth in Truths)
            Assert.All(unit.Zip(Errors([.. overrides, .. truth])), pair => Assert.Equal(mean + (std * pair.First), pair.Second, 1e-12));
    }

    [Theory]
    [InlineData("{ std = 2 }")]
    [InlineData("{ distribution = \"exponential\", scale = 2 }")]
    public void Correlated_errors_keep_their_spread_and_forget_at_the_stated_rate(string noise)
    {
        foreach (var truth in Truths)
        {
            var errors = Errors([$"sensors.s.noise={noise}", "sensors.s.correlation_time=2", .. truth]);

            Assert.Equal(2, errors.StandardDeviation(), 0.3);
            Assert.Equal(Math.Exp(-0.5), Correlation.Pearson(errors[1..], errors[..^1]), 0.08);
        }
    }

    private static double[] Errors(params string[] overrides)
    {
        var simulator = new Simulator(Scenario.Parse(Still, "still.toml", overrides), seed: 1, run: 0);
        var errors = new double[4000];
        for (var step = 0; step < errors.Length; step++)
        {
            simulator.Advance();
            errors[step] = simulator.Measurements[0];
        }

        return errors;
    }
}
