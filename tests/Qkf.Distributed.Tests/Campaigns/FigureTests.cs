using System.Globalization;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Campaigns;

/// <summary>The paper's two problems, against figures from quadrature and from independent prototypes.</summary>
[Collection(AssemblyOptions.Computing)]
public sealed class FigureTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task On_the_rendezvous_the_quadratic_filters_win_and_only_the_published_one_is_lost()
    {
        var filters = (await Tool.RunAsync(
            "run", "rendezvous", "--runs", "12000", "--filters", "ekf,qekf,qukf,gmekf,published", "--keep-runs", "0", "--json",
            "--set", "filters.published.kind=qekf", "--set", "filters.published.safeguard=false", "--out", folder.Path)).Json["filters"]!;

        Assert.InRange((double)filters["ekf"]!["rmse"]!["position"]!, 0.98 * 0.03429, 1.02 * 0.03429);
        Manual.AssertAgree(
            Manual.Figures("README.md", @"the three have (\S+), (\S+) and (\S+) m\."), [Metres("ekf"), Metres("qekf"), Metres("gmekf")]);
        Assert.Equal(1, Metres("qukf") / Metres("qekf"), 0.02);
        foreach (var name in new[] { "qekf", "qukf" })
        {
            Assert.InRange((double)filters[name]!["rmse"]!["position"]!, 0.0145, 0.0220);
            Assert.InRange((double)filters[name]!["nees"]!, 5, 7);
            Assert.Equal(0, (int)filters[name]!["lost"]!);
            var rows = $"from '{folder["steps.parquet"]}' where filter = '{name}'";
            Assert.InRange(DuckDb.Number($"select max(abs(effective_sigma_position / estimated_sigma_position - 1)) {rows}"), 0, 0.1);
        }

        // About one run in 2,000 diverges, and a replay shows it doing so.
        Assert.InRange((int)filters["published"]!["lost"]!, 1, 18);
        var lost = filters["published"]!["lost_runs"]![0]!.ToString();
        var last = (await Tool.RunAsync("replay", folder.Path, "--run", lost, "--filters", "published", "--csv")).Csv[^1];
        Assert.True(double.Parse(last["nees"], CultureInfo.InvariantCulture) > 112);
        Assert.Matches("published .* lost", (await Tool.RunAsync("replay", folder.Path, "--run", lost)).Output);

        double Metres(string filter) => 1000 * (double)filters[filter]!["rmse"]!["position"]!;
    }

    [Fact]
    public async Task The_scalar_problem_agrees_with_quadrature()
    {
        const string Published = "kind = 'qukf', safeguard = false, points = 'unscented'";
        var filters = (await Tool.RunAsync(
            "run", "scalar", "--runs", "50000", "--json", "--out", folder.Path,
            "--set", $"filters.wide={{ {Published}, alpha = 1, beta = 0, kappa = 2 }}",
            "--set", $"filters.narrow={{ {Published}, alpha = 1e-3, beta = 2, kappa = 0 }}")).Json["filters"]!;
        (string, double)[] byQuadrature = [("ekf", 0.04731), ("qekf", 0.04731), ("ukf", 0.03901), ("wide", 0.02312), ("narrow", 0.02898)];
        foreach (var (name, exact) in byQuadrature)
        {
            var rows = $"from '{folder["runs.parquet"]}' where filter = '{name}'";
            var error = DuckDb.Number($"select stddev(rmse_x ^ 2) / sqrt(count(*)) {rows}") / (2 * exact);
            Assert.InRange((double)filters[name]!["rmse"]!["x"]!, exact - (4 * error), exact + (4 * error));
        }

        Assert.True((double)filters["qukf"]!["gain"]!["x"]!["low"]! > 0.35);
    }
}
