using System.Globalization;
using System.Text.Json.Nodes;

namespace Qkf.Commands.Tests;

public sealed class TrackCommandTests : IDisposable
{
    private static readonly string[] ShortRadar = ["track", "radar", "--set", "simulation.steps=30"];

    private readonly TempFolder folder = new();

    private string Out => folder["out"];

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public async Task The_Solent_is_tracked_within_2_percent_of_the_manuals_figures()
    {
        var truth = Repository.Data("solent/truth.csv");

        var summary = (await RunAsync(
            "track", Repository.File("examples/solent.toml"), Repository.Data("solent/detections.csv"), "--truth", truth, "--json")).Json;

        Assert.Equal((360, 100, 2), ((int)summary["scans"]!, (double)summary["cutoff"]!, (double)summary["order"]!));
        Manual.AssertAgree(
            Manual.Figures("docs/tracking.md", @"As in the example: JPDA, two modes \| (\S+) m \| (\S+) m"),
            [Figure(summary, "ekf", "gospa"), Figure(summary, "qekf", "gospa")]);
        Assert.Equal(DuckDb.Number($"select count(*) from '{truth}'") / 360, Figure(summary, "qekf", "targets"), 1e-9);
    }

    [Fact]
    public async Task A_campaign_gives_the_interval_of_the_paired_difference_and_tables_that_agree_with_it()
    {
        var summary = (await RunAsync([.. ShortRadar, "--runs", "10", "--json"])).Json;

        var differences = $"(select max(gospa) filter (filter = 'qekf') - max(gospa) filter (filter = 'ekf') as d "
            + $"from '{Out}/scenes.parquet' group by run)";
        var (mean, error) =
            (DuckDb.Number($"select avg(d) from {differences}"), DuckDb.Number($"select stddev(d) / sqrt(10) from {differences}"));
        var interval = summary["filters"]!["qekf"]!["difference_ci"]!.AsArray().Select(end => (double)end!).ToArray();
        const double StudentAtNineDegrees = 2.262157;
        Assert.Equal(
            [mean - StudentAtNineDegrees * error, mean + StudentAtNineDegrees * error], interval, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.True(interval[1] < 0, "The quadratic filter should gain from the skewed ranges.");

        var metrics = $"'{Out}/metrics.parquet'";
        Assert.Equal(10 * 30 * 2, DuckDb.Number($"select count(*) from {metrics}"));
        Assert.Equal(DuckDb.Number($"select avg(gospa) from {metrics} where filter = 'ekf'"), Figure(summary, "ekf", "gospa"), 1e-9);
        Assert.Equal(
            DuckDb.Number($"select sum(switches) / 10 from {metrics} where filter = 'ekf'"), Figure(summary, "ekf", "switches"), 1e-9);
        Assert.Equal(0, DuckDb.Number($"select max(abs(gospa^2 - gospa_localisation - gospa_missed - gospa_false)) from {metrics}"), 1e-6);
        Assert.Equal(0, DuckDb.Number($"select max(abs(targets - missed_targets - tracks + false_tracks)) from {metrics}"));
        Assert.All(Directory.GetFiles(Out, "*.parquet"), file => Assert.Equal("tracking", DuckDb.Metadata(file)["qkf.kind"]));
        Assert.Contains("from ekf", (await RunAsync([.. ShortRadar, "--runs", "10"])).Succeeded().Output);
    }

    [Fact]
    public async Task The_files_of_a_simulated_scene_track_to_the_same_result()
    {
        var simulated = (await RunAsync([.. ShortRadar, "--json"])).Json;
        var csv = await RunAsync([.. ShortRadar, "--csv"]);
        string[] again =
            ["track", "radar", $"{Out}/scene_detections.parquet", "--truth", $"{Out}/scene_truth.parquet", "--out", folder["again"]];

        Assert.Equal(simulated.ToJsonString(), (await Tool.RunAsync([.. again, "--json"])).Json.ToJsonString());
        Assert.Equal(csv.Output, (await Tool.RunAsync([.. again, "--csv"])).Output);
        Assert.StartsWith("time,filter,track,x,y,vx,vy,var_x,var_y,var_vx,var_vy\n", csv.Output);
        Assert.Equal(
            DuckDb.Query($"select var_vy from '{Out}/tracks.parquet'").Select(row => (double)row[0]!),
            csv.Csv.Select(row => double.Parse(row["var_vy"], CultureInfo.InvariantCulture)));
    }

    [Fact]
    public async Task Scans_with_no_detection_miss_every_target()
    {
        var detections = folder.Write("none.csv", "time,range,bearing\n0,,\n4,,\n");

        var outcome = await RunAsync(
            "track", "radar", detections, "--truth", folder.Write("truth.csv", "time,target,x,y\n0,a,1,1\n4,a,1,1\n"), "--json");

        Assert.Equal(100 / Math.Sqrt(2), Figure(outcome.Json, "qekf", "gospa"), 1e-9);
        Assert.Contains("qekf confirmed no track", outcome.Error);
        Assert.Equal(0, DuckDb.Number($"select count(*) from '{Out}/tracks.parquet'"));
    }

    [Fact]
    public async Task Without_truth_there_are_tracks_and_no_scores()
    {
        var summary = (await RunAsync("track", "radar", Detections(scans: 6, copies: 2), "--json")).Json;

        Assert.Null(summary["filters"]!["ekf"]!["gospa"]);
        Assert.Equal(2, DuckDb.Number($"select tracks from '{Out}/metrics.parquet' where scan = 5 and filter = 'ekf' and gospa is null"));
    }

    [Fact]
    public async Task Thousands_of_identical_detections_are_refused() =>
        (await RunAsync("track", "radar", Detections(scans: 3, copies: 3000), "--filters", "ekf"))
            .Refused("time 4 is too crowded", "Merge detections");

    [Fact]
    public async Task Options_that_do_not_go_together_are_refused()
    {
        var (file, solent) = (Detections(scans: 1, copies: 1), Repository.File("examples/solent.toml"));

        (await RunAsync("track", "rendezvous")).Refused("rendezvous", "[tracking]");
        (await RunAsync("track", solent)).Refused("file of detections", "[simulation]");
        (await RunAsync("track", "radar", "--truth", file)).Refused("--truth");
        (await RunAsync("track", "radar", file, "--runs", "2")).Refused("--runs");
        (await RunAsync("track", "radar", "--set", "tracking={ region = { range = [0, 1e4] } }")).Refused("cutoff");
        Assert.False(Directory.Exists(Out));
    }

    private static double Figure(JsonNode summary, string filter, string name) => (double)summary["filters"]![filter]![name]!;

    private string Detections(int scans, int copies) => folder.Write(
        "detections.csv",
        "time,range,bearing\n" + string.Concat(Enumerable.Range(0, scans * copies).Select(row => $"{row / copies * 4},3000,1\n")));

    private Task<Outcome> RunAsync(params string[] arguments) => Tool.RunAsync([.. arguments, "--out", Out]);
}
