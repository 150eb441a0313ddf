namespace Qkf.Report.Tests;

[Collection(nameof(Examples))]
public class TrackingReportTests(Examples examples)
{
    [Fact]
    public async Task GOSPA_is_averaged_over_the_scenes()
    {
        var (page, folder) = (await examples.PageAsync("scenes"), await examples.FolderAsync("scenes"));
        double[] Scans(string column) =>
            Check.Column(folder, $"select avg({column}) from 'metrics.parquet' where filter = 'qekf' group by scan order by scan");

        Check.Near(Scans("gospa").Average(), page.Number(1, "Mean GOSPA [m]"), 5e-4);
        Check.Near(Scans("gospa"), page.Series("GOSPA over time", "GOSPA", "qekf").Y);
        Check.Near(Scans("gospa_missed"), page.Series("The parts of GOSPA", "Missed", "qekf").Y);
        Assert.Contains("% to ", page.Cell(1, "Gain in GOSPA").Remark, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_map_shows_every_track_and_puts_detections_where_they_were_seen()
    {
        var (page, folder) = (await examples.PageAsync("one scene"), await examples.FolderAsync("one scene"));

        var tracks = Check.Column(folder, "select count(distinct track) from 'tracks.parquet' where filter = 'ekf'")[0];
        Assert.Equal(tracks, 1 + page.Series("Track map", $"ekf: {tracks} tracks", "ekf").X.Count(double.IsNaN));

        var seen = Check.Column(folder, "select range * sin(bearing) from 'scene_detections.parquet'");
        var drawn = page.Series("Track map", "ekf", "detections").Y;
        Assert.Equal(seen.Length, drawn.Length);
        Assert.All(seen.Zip(drawn), pair => Assert.Equal(pair.First, pair.Second, 2.0));
    }

    [Fact]
    public async Task One_scene_has_a_consistency_and_an_interval_of_its_own()
    {
        var (page, folder) = (await examples.PageAsync("one scene"), await examples.FolderAsync("one scene"));

        const string Nearest = """
            select avg(nees) from (
                select arg_min((a.x - b.x)^2 / var_x + (a.y - b.y)^2 / var_y, (a.x - b.x)^2 + (a.y - b.y)^2) as nees
                from 'tracks.parquet' a join 'scene_truth.parquet' b using (time)
                where filter = 'ekf' and (a.x - b.x)^2 + (a.y - b.y)^2 < 100^2
                group by time, target)
            """;
        Assert.Equal(Check.Column(folder, Nearest)[0], page.Number(0, "Position NEES"), 0.005);
        Assert.Contains("% to ", page.Cell(1, "Gain in GOSPA").Remark, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("detections", true)]
    [InlineData("no detections", false)]
    public async Task Without_truth_tracks_are_counted_but_not_scored(string example, bool hasTracks)
    {
        var page = await examples.PageAsync(example);

        Assert.Contains("no truth", Assert.Single(page.Findings), StringComparison.Ordinal);
        Assert.Equal(hasTracks, page.Number(0, "Confirmed tracks") > 0);
        Assert.Equal(hasTracks, page.Figures.Contains("Track map"));
    }
}
