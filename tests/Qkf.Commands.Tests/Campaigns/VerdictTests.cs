using Qkf.Experiments.Campaigns;

namespace Qkf.Commands.Tests.Campaigns;

public sealed class VerdictTests : IDisposable
{
    // In kilometres and minutes. A target drifts, and an observer that turns after a quarter of an hour takes its bearing.
    private const string Bearings = """
        [constants]
        speed = 0.154
        [state]
        names = ["x", "y", "vx", "vy"]
        mean = [4.924, 0.868, -0.0794, -0.0946]
        covariance = [[2.195, 0.3115, 0, 0], [0.3115, 0.4833, 0, 0], [0, 0, 0.0038, 0], [0, 0, 0, 0.0038]]
        groups = { position = ["x", "y"] }
        [dynamics]
        derivative = ["vx", "vy", "0", "0"]
        noise_density = [0, 0, 1e-8, 1e-8]
        [sensors.sonar]
        measure.bearing = "atan2(x - speed*(0.643*min(t, 15) + 0.342*max(t - 15, 0)), y + speed*(0.766*min(t, 15) - 0.94*max(t - 15, 0)))"
        angles = ["bearing"]
        noise = { std = 0.0262 }
        [simulation]
        dt = 1
        steps = 30
        [filters]
        ekf = {}
        ckf = {}
        iterated = { kind = "ekf", iterations = 10 }
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("ekf,qekf")]
    [InlineData("qekf,ekf")]
    public async Task The_best_filter_is_named_with_its_paired_gain_whatever_the_order(string filters)
    {
        var outcome = await Run("--filters", filters, "--json");

        var (best, gain) = (outcome.Json["best"]!, outcome.Json["filters"]!["qekf"]!["gain"]!["position"]!);
        Assert.Equal(("qekf", "ekf"), ((string?)best["filter"], (string?)best["runner_up"]));
        Assert.All(["value", "low", "high"], key => Assert.Equal((double)gain[key]!, (double)best["gain"]![key]!, 1e-9));
        Assert.DoesNotContain("warning", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_linear_filter_can_be_the_best()
    {
        var outcome = await Run("--filters", "ekf,qekf", "--set", "filters.qekf.constants.n=1.01*n");

        Assert.Contains("The best filter is ekf: its position RMSE", outcome.Succeeded().Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Noise_that_is_much_larger_than_stated_is_warned_of_with_the_next_command()
    {
        var warnings = (await Run("--filters", "ekf,qekf", "--set", "sensors.camera.true_noise.std=0.03")).Succeeded().Error;

        Assert.Contains("ekf is too sure of itself: its NIS is", warnings, StringComparison.Ordinal);
        Assert.Contains("qekf fell back to the linear update in", warnings, StringComparison.Ordinal);
        Assert.Contains("'qkf report", warnings, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Iterating_loses_fewer_bearings_only_runs_and_the_verdict_counts_them()
    {
        var outcome = await Tool.RunAsync(
            "run", folder.Write("bearings.toml", Bearings), "--runs", "1000", "--out", folder["out"], "--json");

        var lost = outcome.Json["filters"]!.AsObject().ToDictionary(filter => filter.Key, filter => (int)filter.Value!["lost"]!);
        Assert.InRange(lost["iterated"], 1, lost["ekf"] - 1);
        Assert.Equal(lost.MinBy(filter => filter.Value).Key, (string?)outcome.Json["best"]!["filter"]);
        Assert.Equal(lost, outcome.Json["best"]!["lost"]!.AsObject().ToDictionary(filter => filter.Key, filter => (int)filter.Value!));

        (await Tool.RunAsync("report", folder["out"])).Succeeded();
        Assert.Contains(
            $"lost {lost["ckf"]} runs, against {lost["ekf"]} for ekf and {lost["iterated"]} for iterated",
            await File.ReadAllTextAsync(folder["out/report.html"]),
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1000, 486, 0, "b: it lost 29 runs, against 486 for a and 30 for c. That outweighs the x RMSE, in which a is 50.0% lower.")]
    [InlineData(1000, 29, 2, "b: it lost 29 runs, against 29 for a and 30 for c. It failed in 0 runs, against 2 for a and 0 for c. That")]
    [InlineData(1000, 29, 0, "a: its x RMSE is 50.0% below that of b, the next. It lost 29 runs, against 29 for b and 30 for c.")]
    [InlineData(100_000, 40, 0, "a: its x RMSE is 50.0% below that of b, the next. But it lost 40 runs, against 29 for b and 30 for c.")]
    public void Lost_runs_rank_before_the_error_unless_they_differ_by_next_to_nothing(long runs, long lost, long failed, string verdict)
    {
        var filters = new OrderedDictionary<string, FilterSummary>
        {
            ["a"] = Summary(1, lost, failed),
            ["b"] = Summary(2, 29, 0),
            ["c"] = Summary(3, 30, 0),
        };

        var ranked = BestInCampaign.Rank(filters, "x", runs);

        var text = new BestInCampaign(ranked[0], ranked[1], "x", new(0.5, 0.4, 0.6)).Describe(filters);
        Assert.StartsWith($"The best filter is {verdict}", text, StringComparison.Ordinal);
    }

    private static FilterSummary Summary(double rmse, long lost, long failed) => new()
    {
        Kind = "ekf",
        Rmse = new() { ["x"] = rmse },
        Nees = null,
        Nis = null,
        Lost = lost,
        Failed = failed,
        Fallbacks = 0,
        Gated = 0,
        Skipped = 0,
        LostRuns = [],
    };

    private Task<Outcome> Run(params string[] options) =>
        Tool.RunAsync(["run", "rendezvous", "--runs", "30", "--out", folder.Path, .. options]);
}
