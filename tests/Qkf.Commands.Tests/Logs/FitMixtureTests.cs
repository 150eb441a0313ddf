using System.Text.Json.Nodes;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Logs;

/// <summary>Noise is fitted on one simulated log, and judged on another.</summary>
public sealed class FitMixtureTests : FilterFixture
{
    private const string Drift = """
        # A slow drift.
        [state]
        names = ["x"]
        mean = [0]
        variance = [1]
        [dynamics]
        derivative = ["0"]
        noise_density = [0.02]
        [log]
        inputs = ["sigma"]
        [sensors.s]
        measure = { y = "x" }
        noise = { std = 0.1 }    # a guess
        """;

    private static readonly Noise Outliers = Noise.Mixture([0, 0], [0.5, 10], [0.9, 0.1]);

    [Theory]
    [InlineData]
    [InlineData("--ignore-truth")]
    public async Task The_written_file_runs_a_mixture_filter_as_good_as_one_that_knows_the_noise(params string[] options)
    {
        var outcome = await Fit(Drift, Log(1, Outliers), options);

        var (written, run) = (Written(), Log(2, Outliers));
        var known = await Filter(
            Drift, run, "--json", "--filters", "gmekf", "--set", "sensors.s.noise={means=[0,0],stds=[0.5,10],weights=[9,1]}");
        var fitted = await Filter(written, run, "--json");
        Assert.Equal(Rmse(known, "gmekf"), Rmse(fitted, "gmekf"), 0.03 * Rmse(known, "gmekf"));
        Assert.Equal("gmekf", (string?)fitted.Json["best"]!["filter"]);
        Assert.All(["# A slow drift.", "# a guess"], comment => Assert.Contains(comment, written, StringComparison.Ordinal));
        Assert.Equal(options.Length == 0, (bool)outcome.Json["with_truth"]!);
        Assert.Equal(options.Length > 0, outcome.Error.Contains("too sure of itself", StringComparison.Ordinal));
        Assert.Null(outcome.Json["sensors"]!["s"]!["correlation_time"]);
    }

    [Theory]
    [InlineData]
    [InlineData("--ignore-truth")]
    public async Task On_Gaussian_errors_a_fitted_mixture_loses_under_two_percent(params string[] options)
    {
        await Fit(Drift, Log(1, Noise.Gaussian(1)), options);

        var run = Log(2, Noise.Gaussian(1));
        var best = Rmse(await Filter(Drift, run, "--json", "--set", "sensors.s.noise.std=1"), "ekf");
        Assert.InRange(Rmse(await Filter(Written(), run, "--json"), "gmekf"), 0.98 * best, 1.02 * best);
    }

    /// <summary>The level absorbs any bias, so the last case also shows that the stated mean is taken as that of the core.</summary>
    [Theory]
    [InlineData(new[] { -1.0, 1 }, new[] { 0.1, 0.1 }, 0.5, 1)]
    [InlineData(new[] { 0.0, 0 }, new[] { 0.15, 300 }, 0.02, 100)]
    [InlineData(new[] { 0.0, 4 }, new[] { 0.1, 2 }, 0.3, 0.1)]
    public async Task Without_truth_two_peaks_gross_outliers_and_a_one_sided_tail_are_found(
        double[] means, double[] stds, double share, double guess)
    {
        var noise = Noise.Mixture(means, stds, [1 - share, share]);
        var stated = FormattableString.Invariant($"sensors.s.noise.std={guess}");

        var found = Component(await Fit(Drift, Log(1, noise), "--ignore-truth", "--set", stated))["mixture"]!;

        var first = Enumerable.Range(0, 2).MinBy(k => Math.Abs((double)found["means"]![k]! - means[0]) + (double)found["stds"]![k]!);
        Assert.Equal(1 - share, (double)found["weights"]![first]!, 0.04);
        Assert.Equal(means[0], (double)found["means"]![first]!, 0.1);
        Assert.Equal(stds[0], (double)found["stds"]![first]!, 0.3 * stds[0]);
    }

    [Theory]
    [InlineData(0.02, false)]
    [InlineData(50, true)]
    public async Task A_noise_that_the_process_noise_hides_is_named(double density, bool isHidden)
    {
        var stated = FormattableString.Invariant($"dynamics.noise_density=[{density}]");

        var outcome = await Fit(Drift, Log(1, Noise.Gaussian(1)), "--ignore-truth", "--set", stated);

        Assert.Equal(isHidden, outcome.Succeeded().Error.Contains("residuals of y are mostly the prediction's", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_deviation_from_the_row_becomes_the_scale_of_the_fitted_noise()
    {
        var scenario = Drift.Replace("{ std = 0.1 }", "{ variance = \"sigma^2\", mean = 5 }", StringComparison.Ordinal);

        await Fit(scenario, Log(1, Noise.Gaussian(4), i => 1 + (i % 7), bias: 5));

        var sensor = Scenario.Parse(Written()).Sensors[0].Sensor;
        double[] scale = [0], measured = [0];
        sensor.NoiseScale!.Evaluate([1], new(0, 1, [3]), scale);
        sensor.Model.Evaluate([1], new(0, 1, [3]), measured);
        Assert.Equal((3, 6), (scale[0], measured[0]));
        Assert.Equal(0, sensor.Noise.Mean(0), 0.1);
        Assert.Equal(4, sensor.Noise.Covariance(0, 0), 0.3);
    }

    [Theory]
    [InlineData("measure = { y = \"x\" }\nsource = \"anchor\"")]
    [InlineData("measure = { y = \"x + 1e-9 * sigma\" }")]
    public async Task Sources_that_take_turns_each_have_their_own_autocorrelation(string sensor)
    {
        var scenario = Drift.Replace("measure = { y = \"x\" }", sensor, StringComparison.Ordinal);

        var fit = Component(await Fit(scenario, Correlated(1, sources: 25)));

        Assert.Equal(25, fit["sources"]!.AsObject().Count);
        Assert.Equal(Math.Exp(-0.25), (double)fit["within_sources"]!["autocorrelation"]![0]!, 0.05);
        Assert.Equal(1, (int)fit["within_sources"]!["correlated_at_lag"]!);
    }

    [Fact]
    public async Task The_proposed_correlation_time_makes_the_covariance_honest_and_is_written_only_on_request()
    {
        var scenario = Drift.Replace("0.02]", "1e-5]", StringComparison.Ordinal) + "\nsource = \"anchor\"";
        var (calibration, run) = (Correlated(1, sources: 2), Correlated(2, sources: 2));

        var proposed = (double)(await Fit(scenario, calibration)).Json["sensors"]!["s"]!["correlation_time"]!;
        var without = await Filter(Written(), run, "--json");
        await Fit(scenario, calibration, "--correlation-time");
        var with = await Filter(Written(), run, "--json");

        Assert.InRange(proposed, 8 / 2.5, 8 * 2.5);
        Assert.True((double)without.Json["filters"]!["gmekf"]!["nees"]! > 3);
        Assert.InRange((double)with.Json["filters"]!["gmekf"]!["nees"]!, 0.5, 2);
    }

    [Theory]
    [InlineData("true_x", "Only 20 rows have both y and its truth, and a fit takes 30")]
    [InlineData("unused", "Only 20 rows measure y")]
    public async Task Too_few_rows_are_refused_and_nothing_is_written(string truth, string message)
    {
        var log = Folder.Write(
            "log.csv", $"time,y,sigma,{truth}\n" + string.Concat(Enumerable.Range(0, 20).Select(i => $"{i},{i % 3},1,0\n")));

        (await Run("fit-noise", Drift, log, "--mixture", "--write", Folder["fitted.toml"])).Refused("log.csv", message);

        Assert.False(File.Exists(Folder["fitted.toml"]));
    }

    private static double Rmse(Outcome outcome, string filter) => (double)outcome.Json["filters"]![filter]!["rmse"]!["x"]!;

    private static JsonNode Component(Outcome outcome) => outcome.Json["sensors"]!["s"]!["components"]!["y"]!;

    private static string Log(ulong seed, Noise noise, Func<int, double>? sigma = null, double bias = 0)
    {
        var (random, draw) = (new RandomStream(seed), new double[1]);
        return Rows(random, 0.02, i =>
        {
            noise.Sample(random, draw);
            return (bias + (draw[0] * (sigma?.Invoke(i) ?? 1)), sigma?.Invoke(i) ?? 1);
        });
    }

    /// <summary>The sources take turns, and each one's errors fade by e in four of its own measurements.</summary>
    private static string Correlated(ulong seed, int sources)
    {
        var (random, errors, kept) = (new RandomStream(seed), new double[sources], Math.Exp(-0.25));
        return Rows(random, 1e-5, i => (Next(ref errors[i % sources]), i % sources), 8000);

        double Next(ref double error) => error = (kept * error) + (Math.Sqrt(1 - (kept * kept)) * random.NextGaussian());
    }

    private static string Rows(RandomStream random, double density, Func<int, (double Error, double Sigma)> row, int count = 3000)
    {
        var x = 0.0;
        return "time,y,sigma,anchor,true_x\n" + string.Concat(Enumerable.Range(0, count).Select(i =>
        {
            x += Math.Sqrt(density) * random.NextGaussian();
            var (error, sigma) = row(i);
            return FormattableString.Invariant($"{i},{x + error},{sigma},A{sigma},{x}\n");
        }));
    }

    private string Written() => File.ReadAllText(Folder["fitted.toml"]);

    private async Task<Outcome> Fit(string scenario, string log, params string[] options) =>
        (await Run(
            "fit-noise",
            scenario,
            [Folder.Write("calibration.csv", log), "--mixture", "--json", "--write", Folder["fitted.toml"], .. options])).Succeeded();
}
