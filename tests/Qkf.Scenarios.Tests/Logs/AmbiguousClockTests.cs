namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Times that can be read in two ways, and the keys that say which is meant.</summary>
public sealed class AmbiguousClockTests : FormatsFixture
{
    private const string Daily = "time_wrap = 86400";

    [Fact]
    public void A_morning_named_after_an_afternoon_is_the_next_day()
    {
        var (afternoon, morning) = (Times(50_400, 61_200), Times(32_400, 43_200));

        Assert.Equal(
            [.. afternoon, .. morning.Select(time => time + 86_400), .. afternoon.Select(time => time + 86_400)],
            Rows(Daily, Csv(afternoon), Csv(morning), Csv(afternoon)).Select(row => row.Time));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData(0, 86_400, "alongside")]
    [InlineData(43_200, 43_200, "before")]
    public void A_piece_that_may_be_of_the_same_day_gets_the_offset_that_makes_it_follow(int firstStart, int secondEnd, string where)
    {
        var (first, second) = (Times(firstStart, 86_400 - (firstStart / 2)), Times(0, secondEnd));

        Assert.Equal(first.Concat(second).Order(), Rows(Daily, Csv(first), Csv(second)).Select(row => row.Time));
        Assert.Contains(where, Assert.Single(Warnings), StringComparison.Ordinal);
        AssertOneWarning("time_offset = 86400 to [log.files.\"b.csv\"]");

        Warnings.Clear();
        Assert.Equal(
            [.. first, .. second.Select(time => time + 86_400)],
            Rows(Daily + "\nfiles.\"b.csv\".time_offset = 86400", Csv(first), Csv(second)).Select(row => row.Time));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Files_of_different_sources_overlap_with_no_word()
    {
        Overrides.Add("sensors.s.source='id'");

        Assert.Equal([0, 0, 9, 9], Rows(Daily, "time,id,z\n0,a,1\n9,a,1\n", "time,id,z\n0,b,1\n9,b,1\n").Select(row => row.Time));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData(40_000, 86_400)]
    [InlineData(43_200, 43_200)]
    public void One_day_in_two_blocks_is_sorted_with_a_warning_that_a_key_ends(int firstStart, int secondEnd)
    {
        double[] times = [.. Times(firstStart, 86_400), .. Times(0, secondEnd)];

        Assert.Equal(times.Order(), Rows("", Csv(times)).Select(row => row.Time));
        Assert.Contains(Daily, Warnings[0], StringComparison.Ordinal);
        Assert.Contains("time_wrap = false", Warnings[0], StringComparison.Ordinal);

        Warnings.Clear();
        Assert.Equal(times.Order(), Rows("time_wrap = false", Csv(times)).Select(row => row.Time));
        AssertOneWarning("out of order");
    }

    [Theory]
    [InlineData("604798|604799|0|1")]
    [InlineData("23:59:58|23:59:59|00:00:00|00:00:01")]
    [InlineData("2026-10-25 02:59:58|2026-10-25 02:59:59|2026-10-25 02:00:00|2026-10-25 02:00:01")]
    public void Every_refusal_names_the_key_that_takes_the_times_as_they_stand(string times)
    {
        var log = Csv(times.Split('|'));

        AssertRefused(() => Rows("", log), "add time_wrap = false to [log]");
        Assert.Equal([2, 3, 0, 1], Rows("time_wrap = false", log).Select(row => row.Z));
        AssertOneWarning("out of order");
    }

    [Theory]
    [InlineData(4)]
    [InlineData(2)]
    public void Rows_or_files_that_are_years_apart_can_be_taken_as_they_stand(int rowsInFile)
    {
        int[] times = [0, 1, 1_609_459_200, 1_609_459_201];
        string[] logs = [.. times.Chunk(rowsInFile).Select(Csv)];

        AssertRefused(() => Rows("", logs), "time_wrap = false");
        Assert.Equal(4, Rows("time_wrap = false", logs).Length);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Late_rows_at_the_end_are_no_restart()
    {
        var times = Enumerable.Range(0, 100).OrderBy(time => time switch { 50 => 55, 20 or 25 => 100, _ => time });

        Assert.Equal(Enumerable.Range(0, 100), Rows("", Csv(times)).Select(row => (int)row.Time));
        AssertOneWarning("out of order");
    }

    [Fact]
    public void A_wrap_cannot_be_merely_true() => AssertRefused(() => Rows("time_wrap = true", Csv([0, 1])), "such as 86400, or false");

    [Theory]
    [InlineData("46085.000000|46085.041667|46085.083333|46085.125000", 3600)]
    [InlineData("46085.34541|46085.35235|46085.35930|46085.36624", 600)]
    public void Serial_dates_with_few_decimals_are_told_by_their_step(string times, double step)
    {
        var path = Folder.Write("log.csv", Csv(times.Split('|')));

        Assert.Contains("time_unit = \"excel\"", Messages(path), StringComparison.Ordinal);
        Assert.All(Steps(RowsOf(path, Suggested(path))), each => Assert.Equal(step, each, 0.9));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void Packed_times_that_have_lost_their_zeros_are_given_both_patterns(int start)
    {
        var log = Csv(Enumerable.Range(60 * start, 200).Select(count => (count / 60 * 100) + (count % 60)));
        var message = Messages(Folder.Write("log.csv", log));

        foreach (var (key, step) in new[] { ("time_format = \"HHmm\"", 60.0), ("time_format = \"HHmmss\"", 1) })
        {
            Assert.Contains(key, message, StringComparison.Ordinal);
            Assert.All(Steps(Rows(key, log)), each => Assert.Equal(step, each));
        }
    }

    [Fact]
    public void A_day_of_the_year_may_have_a_time_and_must_be_in_its_year()
    {
        Assert.Equal([2], Steps(Rows("time_format = 'yyyyDDDHHmmss'", "time,z\n2024366235959,1\n2025001000001,2\n")));
        AssertRefused(() => Rows("time_format = 'yyyyDDD'", "time,z\n2025365,1\n2025366,2\n"), "line 3", "does not fit");
    }

    private static double[] Times(int from, int until) =>
        [.. Enumerable.Range(0, (until - from + 599) / 600).Select(i => from + (600.0 * i))];
}
