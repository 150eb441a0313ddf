namespace Qkf.Commands.Tests.Logs;

public sealed class InspectTests : FilterFixture
{
    [Fact]
    public async Task It_gives_each_columns_type_range_and_gaps_and_the_rate()
    {
        var log = Folder.Write(
            "log.csv",
            "Trial 3\nid,stamp,Speed [km/h],note\n1,1772353800000,2.5,a\n2,1772353800100,,b\n1,1772353800200,-1,7\n1,1772353801000,3,\n");

        var file = (await Tool.RunAsync("inspect", log, "--json")).Json["files"]![0]!;
        var text = (await Tool.RunAsync("inspect", log)).Succeeded().Output;

        Assert.Equal(
            ["id integer 1 2 0", "stamp integer 1772353800000 1772353801000 0", "Speed [km/h] number -1 3 1", "note mixed 7 7 1"],
            file["columns"]!.AsArray().Select(column => string.Join(' ', column!.AsObject().Select(member => member.Value))));
        Assert.Equal(("ms", 10, 1), ((string?)file["time"]!["unit"], (double)file["time"]!["rate"]!, (double)file["time"]!["span"]!));
        Assert.Contains("from 2026-03-01T08:30:00Z to 2026-03-01T08:30:01Z", text, StringComparison.Ordinal);
        Assert.Contains("The longest is 0.8 s, before line 6", text, StringComparison.Ordinal);
        Assert.Contains("# NAME = { column = \"Speed [km/h]\", unit = \"km/h\" }", text, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("#timestamp [ns],y\n1403636579758555392,1\n1403636580258555392,2\n", "")]
    [InlineData("header.stamp.sec,header.stamp.nanosec,y\n1730041400,750000000,1\n1730041401,250000000,2\n", "")]
    [InlineData("Date;Clock;y\n01.03.2026;23:59:59,75;1\n02.03.2026;00:00:00,25;2\n", "")]
    [InlineData("y,Elapsed time (ms)\n1,0\n2,500\n", "")]
    [InlineData("# Fix,Provider,y,UnixTimeMillis\n# Raw,a\nFix,GPS,1,1772353800000\nRaw,1\nFix,GPS,2,1772353800500\n", "")]
    [InlineData("% program : RTKPOST\n%  GPST     y  Q\n2026/03/01 23:59:59.750  1  5\n2026/03/02 00:00:00.250  2  5\n", "")]
    [InlineData("% program : RTKPOST\n%  GPST     y  Q\n2367 149380.000  1  5\n2367 149380.500  2  5\n", "")]
    [InlineData("# Timestamp,Type of mobile,y\n13/01/2026 12:00:00,Class A,1\n13/01/2026 12:00:00.5,Class B,2\n", "")]
    [InlineData("0.0 1\n0.5 2\n", "columns.y = 'column2'")]
    public async Task The_table_that_it_prints_reads_the_log(string log, string further)
    {
        var settings = (string)(await Tool.RunAsync("inspect", Folder.Write("log.csv", log), "--json")).Json["files"]![0]!["settings"]!;

        var rows = (await Filter($"{RandomWalk}\n{settings}{further}", log, "--csv", "--filters", "ekf")).Csv;

        Assert.Equal([("0", 0.5), ("0.5", 1.25)], rows.Select(row => (row["time"], Math.Round(Number(row["x"]), 12))));
    }

    [Fact]
    public async Task With_a_scenario_it_shows_how_the_names_are_matched_or_why_they_are_not()
    {
        var (log, truth) = (Folder.Write("log.csv", "time,d\n0,1\n"), Folder.Write("truth.csv", "time,x\n0,1\n"));

        var matched = await Run(
            "inspect", RandomWalk, log, "--truth", truth, "--json", "--set", "log.columns.y={ column = 'd', unit = 'km' }");
        var unmatched = await Run("inspect", RandomWalk, log);

        Assert.Equal(
            ("'d' * 1000", "'x'"), ((string?)matched.Json["matches"]![log]!["y"], (string?)matched.Json["matches"]![truth]!["true_x"]));
        Assert.Equal(2, unmatched.ExitCode);
        Assert.Contains("[log]", unmatched.Output, StringComparison.Ordinal);
        Assert.Contains("There is no column 'y'", unmatched.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("simulated.csv")]
    [InlineData("simulated.parquet")]
    public async Task A_simulated_log_is_not_converted_by_keys_that_describe_other_files(string name)
    {
        const string Simulated = RandomWalk + "\nsource = 'id'\n[simulation]\ndt = 0.5\nsteps = 3\n";
        const string Keys = "[log]\ntime = 'stamp'\ntime_unit = 'ns'\ncolumns = { y = { unit = 'mm' } }";
        (await Run("simulate", Simulated + Keys, Folder[name])).Succeeded();
        var plain = (await Run("simulate", Simulated.Replace("source = 'id'", "", StringComparison.Ordinal))).Succeeded().Output;

        Assert.Equal(
            (await Filter(RandomWalk, plain, "--csv")).Output,
            (await FilterFile(Simulated + Keys, Folder[name], "--csv")).Succeeded().Output);
    }
}
