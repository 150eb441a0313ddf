using System.Text.Json.Nodes;

namespace Qkf.Report.Tests;

[Collection(nameof(Examples))]
public class CampaignReportTests(Examples examples)
{
    [Fact]
    public async Task The_verdict_agrees_with_the_runs()
    {
        var (page, folder) = (await examples.PageAsync("rendezvous"), await examples.FolderAsync("rendezvous"));

        var rmse = Check.Column(
            folder,
            "select sqrt(avg(rmse_position^2)) from 'runs.parquet' where filter in ('ekf', 'qekf') group by filter order by filter");
        var gain = FormattableString.Invariant($"{100 * (1 - (rmse[1] / rmse[0])):F1}%");
        Check.Near(rmse[0], page.Number(0, "position RMSE [km]"), 5e-4);
        Check.Near(rmse[1], page.Number(2, "position RMSE [km]"), 5e-4);
        Assert.Equal($"{gain} on ekf", page.Cell(2, "Gain in position").Text);
        Assert.Matches(@"^\d+\.\d% to \d+\.\d%$", page.Cell(2, "Gain in position").Remark);
        Assert.Equal("consistent (ideal 6)", page.Cell(0, "Mean NEES").Remark);
        Assert.Contains($"qekf has {gain} less position error than ekf.", page.Findings);
        Assert.StartsWith("The best filter is q", page.Findings.First(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_plots_hold_the_numbers_of_the_tables()
    {
        var (page, folder) = (await examples.PageAsync("rendezvous"), await examples.FolderAsync("rendezvous"));
        double[] Steps(string column) => Check.Column(folder, $"select {column} from 'steps.parquet' where filter = 'qukf' order by step");
        double[] Run(int run, string column) =>
            Check.Column(folder, $"select {column} from 'traces.parquet' where filter = 'qukf' and run = {run} order by step");

        Check.Near(Steps("time"), page.Series("NEES and NIS", "NEES", "qukf").X);
        Check.Near(Steps("nis"), page.Series("NEES and NIS", "NIS", "qukf").Y);
        Check.Near(Steps("nees_low"), page.Series("NEES and NIS", "NEES", "95% bounds").Y[..30]);
        Check.Near(Steps("effective_sigma_velocity"), page.Series("Estimated against effective σ", "velocity", "qukf effective").Y);
        Check.Near(
            Steps("-3 * estimated_sigma_y"), page.Series("Errors of single runs, inside 3σ", "y · qukf", "qukf estimated 3σ").Y[31..]);
        Check.Near(Run(1, "y - true_y"), page.Series("Errors of single runs, inside 3σ", "y · qukf", "single runs").Y[31..61]);
        Check.Near(Run(0, "true_z"), page.Series("Trajectory", "z against x", "truth").Y);

        var (errors, shares) = page.Series("The worst runs", "position", "qukf");
        var beyond = FormattableString.Invariant(
            $"select avg((rmse_position >= {errors[20]})::int) from 'runs.parquet' where filter = 'qukf'");
        Assert.Equal(Check.Column(folder, beyond)[0], shares[20], 1e-9);

        var (edges, densities) = page.Series("Residuals", "azimuth", "qukf");
        Assert.Equal(1, Enumerable.Range(1, edges.Length - 1).Sum(i => densities[i] * (edges[i] - edges[i - 1])), 0.01);
    }

    [Fact]
    public async Task Each_filter_keeps_one_colour_and_axes_carry_units()
    {
        var page = await examples.PageAsync("rendezvous");

        var colours = page.Panels.SelectMany(panel => panel["data"]!.AsArray()).ToLookup(
            trace => ((string)trace!["name"]!).Split(' ')[0],
            trace => (string?)(trace!["line"] ?? trace["marker"])!["color"]);
        string[] filters = ["ekf", "ukf", "qekf", "qukf"];
        Assert.Equal(4, filters.Select(filter => Assert.Single(colours[filter].Distinct())).Distinct().Count());

        var layout = page.Panel("Errors of single runs, inside 3σ", "vx")["layout"]!;
        Assert.Equal(("time [s]", "vx error [km/s]"), (Label(layout["xaxis"]), Label(layout["yaxis"])));
        Assert.Equal("residual [rad]", Label(page.Panel("Residuals", "elevation")["layout"]!["xaxis"]));

        static string? Label(JsonNode? axis) => (string?)axis!["title"]!["text"];
    }

    [Fact]
    public async Task The_scalar_problem_shows_estimator_curves_and_yardsticks()
    {
        const string Figure = "Estimators over the joint samples";
        var (page, folder) = (await examples.PageAsync("scalar"), await examples.FolderAsync("scalar"));

        // The EKF's line, in closed form: the slope of the arctangent at 1 is a half.
        // The page keeps five digits of each coordinate, and the line's slope of two doubles the rounding of the first.
        var (measured, estimated) = page.Series(Figure, "x from y", "ekf");
        Assert.All(
            measured.Zip(estimated),
            point => Assert.Equal(1 + (0.025 / 0.0126 * (point.First - Math.Atan(1))), point.Second, (2 * 0.5e-4) + 0.5e-4));

        const string Regression =
            "select sqrt(var_pop(true_x) * (1 - regr_r2(true_x, measured_y))) from 'traces.parquet' where filter = 'ekf'";
        Check.Near(Check.Column(folder, Regression), page.Series(Figure, "Error in x", "best linear").X);
        Assert.True(page.Series(Figure, "Error in x", "best quadratic").X[0] <= page.Series(Figure, "Error in x", "qukf").X[0]);
    }

    [Fact]
    public async Task Overconfidence_and_lost_runs_are_named()
    {
        var (page, folder) = (await examples.PageAsync("scalar"), await examples.FolderAsync("scalar"));

        var lost = Check.Column(folder, "select run from 'runs.parquet' where filter = 'ekf' and lost order by run");
        Assert.Equal("overconfident (ideal 1)", page.Cell(0, "Mean NEES").Remark);
        Assert.Equal(lost.Length, page.Number(0, "Lost runs"));
        Assert.Contains(
            page.Findings, finding => finding.StartsWith($"ekf lost {lost.Length} runs: {lost[0]}, {lost[1]}", StringComparison.Ordinal));
        Assert.Contains("qekf has the same x error as ekf.", page.Findings);
    }

    [Fact]
    public async Task A_sweep_is_plotted_in_the_order_of_its_values_and_keeps_them_apart()
    {
        var (page, folder) = (await examples.PageAsync("sweep"), await examples.FolderAsync("sweep"));

        var (values, errors) = page.Series("Error across the sweep", "position", "qekf");
        Assert.Equal([5, 10, 20], values);
        Check.Near(Check.Column(
            folder, "select sqrt(avg(rmse_position^2)) from 'runs.parquet' where filter = 'qekf' group by sweep order by sweep"), errors);
        Assert.Equal(10, page.Series("σ across the sweep", "simulation.steps = 10", "ekf effective").X.Length);
        Assert.Equal("5", page.Cell(3, "simulation.steps").Text);
    }

    [Fact]
    public async Task Without_kept_runs_it_says_so_and_plots_the_rest()
    {
        var page = await examples.PageAsync("none kept");

        Assert.Contains("no run was kept", page.Document.QuerySelector("header p")!.TextContent, StringComparison.Ordinal);
        Assert.Contains("NEES and NIS", page.Figures);
        Assert.DoesNotContain("Residuals", page.Figures);
    }

    [Fact]
    public async Task A_campaign_in_which_every_run_failed_has_a_verdict()
    {
        var page = await examples.PageAsync("all failed");

        Assert.Equal(20, page.Number(0, "Lost runs"));
        Assert.DoesNotContain("NaN", page.Document.QuerySelector("header")!.TextContent, StringComparison.Ordinal);
    }
}
