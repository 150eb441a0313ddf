namespace Qkf.Commands.Tests.Campaigns;

public sealed class VerdictTests : IDisposable
{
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

    private Task<Outcome> Run(params string[] options) =>
        Tool.RunAsync(["run", "rendezvous", "--runs", "30", "--out", folder.Path, .. options]);
}
