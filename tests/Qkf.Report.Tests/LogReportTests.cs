namespace Qkf.Report.Tests;

[Collection(nameof(Examples))]
public class LogReportTests(Examples examples)
{
    [Fact]
    public async Task A_log_with_truth_is_scored_and_plotted()
    {
        var (page, folder) = (await examples.PageAsync("log"), await examples.FolderAsync("log"));
        const string Rows = "from 'estimates.parquet' where filter = 'ekf'";

        Check.Near(
            Check.Column(folder, $"select sqrt(avg((x - true_x)^2 + (y - true_y)^2)) {Rows}")[0],
            page.Number(0, "position RMSE [m]"),
            5e-4);
        Check.Near(
            Check.Column(folder, $"select y - true_y {Rows} and true_y is not null"),
            page.Series("Errors, inside 3σ", "y · ekf", "error").Y);
        Check.Near(Check.Column(folder, $"select sqrt(var_vx) {Rows}"), page.Series("Estimated σ", "vx", "ekf").Y);
        Check.Near(
            Check.Column(folder, $"select sum(nis) / sum(dof) {Rows}")[0], page.Series("NEES and NIS", "NIS", "ekf").Y.Average(), 0.02);
        Assert.Contains("Trajectory", page.Figures);
        Assert.Contains("Residuals", page.Figures);
    }

    [Fact]
    public async Task The_noise_is_drawn_under_its_stated_density_and_the_path_with_its_ellipses()
    {
        const string Noise = "The noise, as stated and as found";
        var (page, folder) = (await examples.PageAsync("log"), await examples.FolderAsync("log"));
        var component = (string)DuckDb.Query($"select first(component) from '{folder}/noise.parquet'")[0][0]!;

        var (errors, densities) = page.Series(Noise, component, "stated");
        var (lags, correlations) = page.Series("Autocorrelation for each source", component, "one source");

        Assert.Equal(1, densities.Sum() * (errors[1] - errors[0]), 0.05);
        Assert.Equal("log", (string?)page.Panel(Noise, $"{component}, on a logarithmic scale")["layout"]!["yaxis"]!["type"]);
        Assert.Equal(1, lags[0]);
        Assert.Equal(
            Check.Column(
                folder,
                "select corr(error, before) from (select error, lag(error) over (order by time) as before "
                + $"from 'noise.parquet' where component = '{component}')")[0],
            correlations[0],
            0.02);
        Assert.Contains("The path, with its uncertainty", page.Figures);
        Assert.Contains("The best filter on this log is", page.Document.Body!.TextContent, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_log_without_truth_is_judged_by_its_residuals_and_dates_label_its_clock()
    {
        var page = await examples.PageAsync("dated log");

        Assert.True(page.Number(0, "RMS y residual") > 0);
        Assert.Equal(
            "time since 2025-03-01T12:00:00Z [s]", (string?)page.Panel("States over time", "x")["layout"]!["xaxis"]!["title"]!["text"]);
        Assert.DoesNotContain("Root mean square error", page.Figures);
    }

    [Fact]
    public async Task A_long_log_gives_a_light_page_that_says_what_it_left_out_and_keeps_its_clock_exact()
    {
        var page = await examples.PageAsync("long log");

        var times = page.Series("States over time", "x", "qukf").X;
        Assert.InRange(new FileInfo(page.Path).Length, 0, 10_000_000);
        Assert.Contains("an even sample of", page.Document.QuerySelector("header p")!.TextContent, StringComparison.Ordinal);
        Assert.Contains("Thinned to", page.Document.QuerySelector("main")!.TextContent, StringComparison.Ordinal);
        Assert.Equal(1_700_000_000, times[0], 0.1);
        Assert.Equal(1_700_001_200, times[^1], 0.1);
    }

    [Fact]
    public async Task A_log_that_only_predicts_has_no_plot_of_residuals() =>
        Assert.DoesNotContain("Residuals", (await examples.PageAsync("silent log")).Figures);
}
