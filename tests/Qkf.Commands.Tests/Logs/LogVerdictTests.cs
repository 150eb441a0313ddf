using System.Text.Json.Nodes;
using Qkf.Filters.Noises;

namespace Qkf.Commands.Tests.Logs;

/// <summary>The figures and warnings of <c>qkf filter</c> must describe what happened.</summary>
public sealed class LogVerdictTests : FilterFixture
{
    private const string Every = Exact + ",gmekf,gmukf";

    [Theory]
    [InlineData("[1e12, 1e12]")]
    [InlineData("[1, 1e10]")]
    public async Task The_residual_score_is_that_of_the_settled_filter_whatever_the_prior(string wide)
    {
        var scenario = RandomWalk.Replace("[\"x\"]", "[\"x\", \"v\"]", StringComparison.Ordinal);
        var log = Log(300, (i, random) => (5000.0 * i) + random.NextGaussian());
        string[] moving = ["--set", "dynamics={ derivative = [\"v\", 0], noise_density = [0, 1e-4] }", "--filters", Exact, "--json"];

        var settled = await Filter(scenario, log, [.. moving, "--set", "state.mean=[0, 5000]", "--set", "state.variance=[0.1, 1e-3]"]);
        var widened = await Filter(scenario, log, [.. moving, "--set", "state.mean=[0, 0]", "--set", $"state.variance={wide}"]);

        Assert.All(Filters(settled), filter => Assert.Equal(0, (int)filter["settling"]!["y"]!));
        Assert.All(Filters(widened), filter => Assert.Equal(Rms(Filters(settled).First()), Rms(filter), 0.05));

        static double Rms(JsonNode filter) => (double)filter["residual_rms"]!["y"]!;
    }

    [Fact]
    public async Task The_NIS_is_of_the_accepted_rows_beside_the_count_of_the_others()
    {
        var (scenario, log) = (RandomWalk + "\n[filters.ekf]\ngate = 9", "time,y\n0,1\n1,2.5\n2,100\n");

        var ekf = Filters(await Filter(scenario, log, "--json")).Single();

        // Residuals of 1 and 2, with variances of 2 and 2.5.
        Assert.Equal((0.5 + 1.6) / 2, (double)ekf["nis"]!, 1e-12);
        Assert.Equal(1, (int)ekf["gated"]!);
        Assert.Contains("gated", (await Filter(scenario, log)).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_log_likelihood_is_that_of_the_residuals()
    {
        var expected = -0.5 * (Math.Log(Math.Tau * 2) + 0.5 + Math.Log(Math.Tau * 2.5) + 1.6);

        var outcome = await Filter(RandomWalk, "time,y\n0,1\n1,2.5\n", "--json", "--filters", Exact);

        Assert.All(Filters(outcome), filter => Assert.Equal(expected, (double)filter["log_likelihood"]!, 1e-9));
    }

    [Theory]
    [InlineData(20, 0, "ekf is too sure of itself: its NIS")]
    [InlineData(1, 9, "ekf is too sure of itself: its NEES")]
    [InlineData(20, 0, "qekf fell back")]
    public async Task An_inconsistent_filter_gets_its_likely_causes_and_the_next_command(double std, double truth, string warning)
    {
        var log = Log(200, (_, random) => std * random.NextGaussian(), truth);

        var outcome = await Filter(RandomWalk, log, "--set", "sensors.s.noise={ distribution = \"exponential\", scale = 1, mean = 0 }");

        Assert.All(
            [warning, "Likely causes", $"qkf fit-noise {Folder["scenario.toml"]} {Folder["log.csv"]} --set"],
            phrase => Assert.Contains(phrase, outcome.Error, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_consistent_filter_gets_no_warning()
    {
        var outcome = await Filter(RandomWalk, Log(200, (_, random) => random.NextGaussian(), truth: 0), "--filters", Every);

        Assert.DoesNotContain("warning", outcome.Succeeded().Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("exp(x)", "-10", "diverged", "sensor's formula")]
    [InlineData("exp(x) / (1 + exp(x))", "-10", "diverged", "sensor's formula")]
    [InlineData("sqrt(x)", "-1", "sensor's formula", "diverged")]
    [InlineData("1 / x", "0", "sensor's formula", "diverged")]
    public async Task A_formula_that_is_not_finite_is_blamed_only_if_the_filter_has_not_diverged(
        string formula, string mean, string blamed, string cleared)
    {
        var outcome = await Filter(
            RandomWalk,
            "time,y\n0,0.9\n1,0.9\n2,0.9\n",
            [
                "--filters", "ekf", "--set", $"sensors.s.measure.y={formula}", "--set", $"state.mean=[{mean}]",
                "--set", "sensors.s.noise.std=1e-6",
            ]);

        Assert.Contains(blamed, outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain(cleared, outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.0, "RMSE is")]
    [InlineData(null, "log-likelihood")]
    public async Task The_verdict_names_the_best_filter_even_if_it_is_a_linear_one(double? truth, string reason)
    {
        var scenario = "constants = { q = 100 }\n" + RandomWalk.Replace("density = [1]", "density = [\"q\"]", StringComparison.Ordinal)
            + "\n[filters.ekf]\n[filters.qekf]\n[filters.calm]\nkind = \"ukf\"\nconstants = { q = 1e-4 }";

        var printed = (await Filter(scenario, Log(300, (_, random) => random.NextGaussian(), truth))).Succeeded().Output;

        Assert.Matches($"The best filter on this log is calm.*{reason}", printed);
    }

    private static IEnumerable<JsonNode> Filters(Outcome outcome) => outcome.Json["filters"]!.AsObject().Select(filter => filter.Value!);

    private static string Log(int rows, Func<int, RandomStream, double> measure, double? truth = null)
    {
        var random = new RandomStream(1);
        var lines = Enumerable.Range(0, rows).Select(i => FormattableString.Invariant($"{i},{measure(i, random)},{truth}\n"));
        return $"time,y,{(truth is null ? "unused" : "true_x")}\n{string.Concat(lines)}";
    }
}
