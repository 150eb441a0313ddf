using Qkf.Report.Campaigns;

namespace Qkf.Report.Tests;

[Collection(nameof(Examples))]
public class DispersionReportTests(Examples examples)
{
    [Fact]
    public void A_share_is_the_first_order_Sobol_index_even_where_there_is_no_correlation()
    {
        // With standard normal draws, a^2 + b has the variance 2 + 1.
        var random = new Random(1);
        double[] Draws() => [.. MathNet.Numerics.Distributions.Normal.Samples(random, 0, 1).Take(20_000)];
        var (a, b, idle) = (Draws(), Draws(), Draws());
        double[] errors = [.. a.Zip(b, (first, second) => first * first + second)];

        Assert.Equal([2.0 / 3, 1.0 / 3, 0], new[] { a, b, idle }.Select(draws => Dispersions.explainedShare(draws, errors)), Near);

        static bool Near(double expected, double actual) => Math.Abs(expected - actual) < 0.04;
    }

    [Fact]
    public async Task The_constant_that_matters_leads_and_is_plotted_against_the_error()
    {
        var (page, folder) = (await examples.PageAsync("dispersed"), await examples.FolderAsync("dispersed"));

        var ranked = page.Panel("What explains the error", "ekf")["layout"]!["yaxis"]!["ticktext"]!.AsArray();
        Assert.Equal(["bias", "idle"], ranked.Select(name => (string?)name));
        Assert.Matches(@"bias explains [5-9]\d\.\d%\.$", page.Findings.Last());
        var (draws, errors) = page.Series("Error against the leading constants", "bias", "ekf");
        Check.Near(Check.Column(folder, "select bias from 'runs.parquet' where run = 7")[0], draws[7], 1e-4);
        Check.Near(Check.Column(folder, "select rmse_x from 'runs.parquet' where run = 7")[0], errors[7], 1e-4);
    }

    [Fact]
    public async Task The_worst_run_is_listed_with_its_draws_and_a_command_that_works()
    {
        var (page, folder) = (await examples.PageAsync("dispersed"), await examples.FolderAsync("dispersed"));

        string[] cells = [.. page.Document.QuerySelector("section tbody tr")!.Children.Select(cell => cell.TextContent)];

        var worst = Check.Column(folder, "select run from 'runs.parquet' order by rmse_x desc limit 1")[0];
        var replay = (await Tool.RunAsync([.. cells[^1].Split(' ').Skip(1), "--json"])).Json;
        Assert.Equal(worst, (double)replay["run"]!);
        Assert.Equal(Words.figure((double)replay["draws"]!["bias"]!), cells[4]);
    }

    [Fact]
    public async Task The_times_without_a_measurement_are_shaded()
    {
        var (times, _) = (await examples.PageAsync("dispersed")).Series("NEES and NIS", "NEES", "no sensor measures");

        Assert.Equal([3.5, 7.5], times.Where(double.IsFinite).Distinct().Order());
    }
}
