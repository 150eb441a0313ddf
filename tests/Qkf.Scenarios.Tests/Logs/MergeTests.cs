using CsCheck;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Several files as one log, and truth from a file of its own.</summary>
public sealed class MergeTests : WalkFixture
{
    private const string FiveRows = "time,z\n0,1\n1,1\n2,1\n3,1\n4,1\n";
    private const double None = double.NaN;

    [Fact]
    public void Files_are_merged_as_a_stable_sort_would() =>
        Gen.Int[0, 12].Array[1, 15].Array[1, 5].ForAll(
            files =>
            {
                var rows = files.Select(
                    (times, file) => times.Select((time, line) => (Time: (double)time, Z: (100.0 * file) + line)).ToArray());
                Assert.Equal(
                    rows.SelectMany(file => file).OrderBy(row => row.Time),
                    Rows("", [.. rows.Select(file => "time,z\n" + string.Concat(file.Select(row => $"{row.Time},{row.Z}\n")))]));
            },
            cases: 50);

    [Fact]
    public void Each_file_may_have_its_own_keys_and_its_own_spelling_of_time()
    {
        const string Keys = "time_unit = 'ms'\n[log.files.'b*']\ntime = 'UTC'\ncolumns = { z = { column = 'd', unit = 'cm' } }";

        Assert.Equal([(0, 2), (0.25, 1)], Rows(Keys, "time,z\n1772353800250,1\n", "d;UTC\n200;2026-03-01T08:30:00Z\n"));
    }

    [Fact]
    public void Each_sensor_and_the_dynamics_inputs_may_have_a_file_of_their_own()
    {
        Overrides.AddRange("sensors.t={ measure = { z = 'x', w = 'h' }, noise = { std = 1 } }", "dynamics.derivative=['u', '0']");
        string[] logs = ["time,z\n0,1\n", "time,z,w\n2,3,4\n", "time,u\n1,7\n3,8\n"];

        Assert.Equal(
            [(0, 1UL, 7), (1, 0UL, 7), (2, 2UL, None), (3, 0UL, 8)],
            Read(row => (row.Time, row.Sensors, row.Inputs[0]), "inputs = ['u']", logs));
        AssertOneWarning("c.csv: It starts after", "first inputs");
        AssertRefused(() => Rows("inputs = ['u']", logs[..2]), "no column 'u'", "The other logs lack it too");
        AssertRefused(() => Rows("inputs = ['u']", logs[0], logs[2]), "no column 'w' for sensor 't'");
    }

    [Fact]
    public void A_file_can_be_given_to_one_of_the_sensors_that_share_its_columns()
    {
        Overrides.Add("sensors.t={ measure = { z = 'x' }, noise = { std = 2 } }");
        string[] logs = ["time,z\n0,1\n", "time,z\n1,2\n"];

        AssertRefused(() => Rows("", logs), "add sensor = \"s\" to [log.files.\"a.csv\"]");
        Assert.Equal([2UL, 1UL], Read(row => row.Sensors, "files = { a = { sensor = 't' }, 'b.csv' = { sensor = 's' } }", logs));
    }

    [Theory]
    [InlineData("", "time,z\n2023-01-01,1\n", "time,z\n2026-01-01,1\n", "That is 3 years")]
    [InlineData("", "time,z\n0,1\n9,1\n", "time,z\n1730041400,1\n", "If they are seconds, that is 54.9 years")]
    [InlineData("time_unit = 'ns'", "time,z\n5,1\n", "time,z\n1730041400000000000,1\n", "2024-10-27T15:03:20Z")]
    [InlineData("", FiveRows, "time,zz\n0,1\n", "There is no column 'z'")]
    [InlineData("", FiveRows, "time,x\n0,1\n", "put --truth before it")]
    [InlineData("", FiveRows, "stamp,x\n0,1\n", "put --truth before it")]
    public void Files_that_are_not_of_one_log_are_refused(string keys, string first, string second, string phrase) =>
        AssertRefused(() => Rows(keys, first, second), "b.csv", phrase);

    [Fact]
    public void Files_that_follow_each_other_need_no_warning_but_a_long_gap_has_one()
    {
        Rows("", FiveRows, "time,z\n5,1\n9,1\n");
        Assert.Empty(Warnings);
        Rows("", FiveRows, "time,z\n3600,1\n3604,1\n");
        AssertOneWarning("3600 to 3604, are far from those of", "0 to 4");
    }

    [Fact]
    public void A_file_named_twice_and_too_many_files_are_refused()
    {
        var path = Folder.Write("a.csv", FiveRows);

        AssertRefused(() => Open("", [path, Path.Combine(Folder.Path, ".", "a.csv")]), "named twice");
        AssertRefused(() => Open("", [.. Enumerable.Range(0, 257).Select(i => $"{i}.csv")]), "257 logs, and the limit is 256");
    }

    [Theory]
    [InlineData("", "time,x\n0.5,10\n2.5,30\n3,0\n", None, 15, 25, 0, None)]
    [InlineData("", "true_x,x,time\n40,7,4\n0,7,0\n", 0, 10, 20, 30, 40)]
    [InlineData("", "time,x,h\n0,0,0\n1,,0\n4,40,\n", 0, 10, 20, 30, 40)]
    [InlineData("[log.truth]\nmax_gap = 1.5", "time,x\n0,0\n1.5,15\n4,40\n", 0, 10, None, None, 40)]
    [InlineData(
        "[log.truth]\nheader = ['t', 'e']\ntime = 't'\ntime_unit = 'ms'\ncolumns = { x = 'e' }", "0 0\n4000 40\n", 0, 10, 20, 30, 40)]
    public void Truth_is_interpolated_but_not_beyond_its_ends(
        string keys, string truth, double a, double b, double c, double d, double e) =>
        Assert.Equal([a, b, c, d, e], Read(row => row.Truth[0], keys, [FiveRows], truth));

    [Theory]
    [InlineData("time,x\n0,0\n4,40\n", 5)]
    [InlineData("time,x,z\n0,0,1\n4,40,1\n", 7)]
    public void Truth_among_the_logs_is_one_of_them_only_if_it_holds_measurements(string truth, int rows)
    {
        string[] paths = [Folder.Write("a.csv", FiveRows), Folder.Write("truth.csv", truth)];

        using var log = Open("", paths, paths[1]);

        Assert.Equal(rows, log.Rows);
        Assert.All(log.Read().Select(row => (row.Time, X: row.Truth[0])), row => Assert.Equal(10 * row.Time, row.X));
    }

    [Fact]
    public void A_true_angle_goes_the_short_way_round() =>
        Assert.Equal(
            [160, 175, -170, -155, -140],
            Read(
                row => Math.Round(row.Truth[1] * 180 / Math.PI, 9),
                "truth.columns.h = { unit = 'deg' }",
                [FiveRows],
                "time,h\n0,160\n4,-140\n"));

    [Theory]
    [InlineData("time_unit = 'ms'", "time,x\n1772353799000,0\n1772353801000,20\n")]
    [InlineData("time_unit = 'ms'\ntruth.time = 'utc'", "utc,x\n2026-03-01 08:29:59,0\n2026-03-01 08:30:01,20\n")]
    [InlineData("time_unit = 'ms'\ntruth.time = 't'", "t,x\n1772353799,0\n1772353801,20\n")]
    [InlineData(
        "time_unit = 'ms'\ntruth = { time = ['w', 's'], time_unit = ['week', 's'], time_offset = '315964800 - 18' }",
        "w,s,x\n2408,30617,0\n2408,30619,20\n")]
    public void Truth_shares_the_logs_origin(string keys, string truth) =>
        Assert.Equal([10, 15], Read(row => row.Truth[0], keys, ["time,z\n1772353800000,1\n1772353800500,1\n"], truth));

    [Theory]
    [InlineData("", "time,x\n10,0\n20,0\n", "does not overlap the log. Its times are 10 to 20, and the log's are 0 to 4.")]
    [InlineData("", "time,x\n2026-03-01,0\n", "Its times are 2026-03-01T00:00:00Z")]
    [InlineData("", "time,east\n0,0\n", "add columns = { x = \"ITS HEADER\" } to [log.truth]")]
    [InlineData("", "stamp,x\n0,0\n", "add time = \"stamp\" to [log.truth]")]
    [InlineData("", "time,x\n0,\n", "no row with a true value")]
    [InlineData("truth.where.id = 2", "time,id,x\n0,1,0\n", "log.truth.where keeps none")]
    public void Truth_that_cannot_score_the_log_is_refused(string keys, string truth, string phrase) =>
        AssertRefused(() => Read(row => row.Time, keys, [FiveRows], truth), "truth.csv", phrase);

    [Theory]
    [InlineData("time,x\n0,0\n1,0\n", "covers 25% of the log's time")]
    [InlineData("time,h\n0,10\n4,350\n", "h = { column = \"h\", unit = \"deg\" }")]
    public void Suspicious_truth_is_pointed_out(string truth, string phrase)
    {
        Read(row => row.Time, "", [FiveRows], truth);
        AssertOneWarning(phrase);
    }
}
