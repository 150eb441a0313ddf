using CsCheck;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Times in every unit and spelling.</summary>
public sealed class TimeTests : WalkFixture
{
    [Theory]
    [InlineData("ns", "1700000000000000001", "1700000000000001001", 1e-6)]
    [InlineData("ns", "1.700000000000000001e+18", "1.700000000000001001e+18", 1e-6)]
    [InlineData("s", "1700000000.000000001", "1700000000.000001001", 1e-6)]
    [InlineData("s", "\"1700000000,000000001\"", "\"1700000000,000001001\"", 1e-6)]
    [InlineData("us", "1700000000000000", "1700000000000001", 1e-6)]
    [InlineData("ms", "\"1,700,000,000,000\"", "\"1,700,000,000,250\"", 0.25)]
    [InlineData("ns", "\"1,700,000,000,000,000,001\"", "\"1,700,000,000,000,001,001\"", 1e-6)]
    [InlineData("ns", "1.700.000.000.000.000.001", "1.700.000.000.000.001.001", 1e-6)]
    [InlineData("s", "\"1,700,000,000.000000001\"", "\"1,700,000,000.000001001\"", 1e-6)]
    [InlineData("min", "0", "1.5", 90)]
    [InlineData("h", "0", "0.25", 900)]
    [InlineData("d", "2460000.5", "2460000.500001", 0.0864)]
    [InlineData("excel", "46082.3541666667", "46082.3541695602", 0.25)]
    public void A_unit_gives_exact_seconds(string unit, string first, string second, double step)
    {
        Assert.Equal([0, step], Times($"time_unit = '{unit}'", first, second));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("20260228", "20260301", "yyyyMMdd", 86_400)]
    [InlineData("202603010859", "202603010900", "yyyyMMddHHmm", 60)]
    [InlineData("20260301085959", "20260301090001", "yyyyMMddHHmmss", 2)]
    public void A_date_of_digits_alone_gets_a_warning_with_the_pattern_that_reads_it(string first, string second, string pattern, int step)
    {
        Times("", first, second);

        Assert.Equal([0, step], Times($"time_format = '{pattern}'", first, second));
        AssertOneWarning("look like dates", $"time_format = \"{pattern}\"");
    }

    [Fact]
    public void Stamps_keep_their_nanoseconds_in_any_order_and_across_files() =>
        Gen.Select(Gen.Long[1_000_000_000_000_000_000, 2_000_000_000_000_000_000], Gen.Long[0, 90_000_000_000_000].Array[2, 12]).ForAll(
            (start, offsets) =>
            {
                string[] files = [.. offsets.Index().GroupBy(row => row.Index % 2, row => $"{start + row.Item},1\n").Select(
                    rows => "time,z\n" + string.Concat(rows))];
                Assert.Equal(
                    offsets.Order().Select(offset => (offset - offsets.Min()) / 1e9),
                    Rows("time_unit = 'ns'", files).Select(row => row.Time));
            },
            cases: 40);

    [Theory]
    [InlineData("ms", "1772353800250", "2026-03-01T08:30:00.25Z")]
    [InlineData("excel", "46082.354", "2026-03-01T08:29:45.6Z")]
    [InlineData("d", "60000", null)]
    public void Only_stamps_that_are_dates_have_an_origin(string unit, string stamp, string? origin)
    {
        using var log = Open($"time_unit = '{unit}'", [Folder.Write("a.csv", $"time,z\n{stamp},1\n")]);
        Assert.Equal(origin is null ? null : DateTimeOffset.Parse(origin, null), log.Origin);
    }

    [Fact]
    public void Small_counts_keep_their_zero() => Assert.Equal([1.5, 2], Times("time_unit = 'ms'", "1500", "2000"));

    [Theory]
    [InlineData("", "time", "1730041400000000000", "nanoseconds since 1970", "time_unit = \"ns\"")]
    [InlineData("", "time", "1730041400000000", "microseconds since 1970", "time_unit = \"us\"")]
    [InlineData("", "time", "1730041400000", "milliseconds since 1970", "time_unit = \"ms\"")]
    [InlineData("time_unit = 'ms'", "time", "1730041400000000", "taken as milliseconds", "time_unit = \"us\"")]
    [InlineData("time = 'Date'", "Date", "46082.354", "serial dates", "time_unit = \"excel\"")]
    public void Stamps_without_their_unit_are_pointed_out(string keys, string header, string stamp, string look, string key)
    {
        Rows(keys, $"{header},z\n{stamp},1\n");
        AssertOneWarning(look, key);
    }

    [Theory]
    [InlineData("1730041400.5")]
    [InlineData("46082.354")]
    public void Seconds_since_1970_or_since_midnight_stay_as_they_are(string time)
    {
        Assert.Equal([double.Parse(time, System.Globalization.CultureInfo.InvariantCulture)], Times("", time));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Stamps_that_a_spreadsheet_has_rounded_are_pointed_out()
    {
        Times("time_unit = 'ns'", "1.73004E+18", "1.73004E+18");
        AssertOneWarning("rounded to a few digits", "line 3");
    }

    [Theory]
    [InlineData("01-Mar-2026 08:30:00.250", "2026-03-01T08:30:00.25Z")]
    [InlineData("1 MAR 2026 08:30", "2026-03-01T08:30:00Z")]
    [InlineData("\"March 1, 2026 8:30:00 PM\"", "2026-03-01T20:30:00Z")]
    [InlineData("\"Sun, 01 Mar 2026 08:30:00 GMT\"", "2026-03-01T08:30:00Z")]
    [InlineData("Sun Mar  1 08:30:00 2026", "2026-03-01T08:30:00Z")]
    [InlineData("3/13/2026 8:30:00 AM", "2026-03-13T08:30:00Z")]
    [InlineData("13/3/2026 20:30", "2026-03-13T20:30:00Z")]
    [InlineData("3/3/2026 8:30", "2026-03-03T08:30:00Z")]
    [InlineData("01.03.2026 08:30:00", "2026-03-01T08:30:00Z")]
    [InlineData("2026/3/1 8:30:00", "2026-03-01T08:30:00Z")]
    [InlineData("2026-060T08:30:00", "2026-03-01T08:30:00Z")]
    [InlineData("2024-366", "2024-12-31T00:00:00Z")]
    [InlineData("2026:060:08:30:00.5", "2026-03-01T08:30:00.5Z")]
    public void A_date_with_one_meaning_needs_no_key(string cell, string meaning)
    {
        using var log = Open("", [Folder.Write("a.csv", $"time,z\n{cell},1\n")]);
        Assert.Equal(DateTimeOffset.Parse(meaning, null), log.Origin);
    }

    [Theory]
    [InlineData("0 days 00:00:01.500000", 1.5)]
    [InlineData("-1 days +23:59:58.5", -1.5)]
    [InlineData("\"1 day, 0:00:01\"", 86_401)]
    [InlineData("1.00:00:01", 86_401)]
    [InlineData("25:00:00", 90_000)]
    [InlineData("8:30:00 PM", 73_800)]
    [InlineData("1.5 sec", 1.5)]
    [InlineData("1500ms", 1.5)]
    [InlineData("2 min", 120)]
    [InlineData("PT1M1.5S", 61.5)]
    [InlineData("1.5D+02", 150)]
    public void A_duration_needs_no_key(string cell, double seconds) => Assert.Equal([seconds], Times("", cell));

    [Theory]
    [InlineData("12/3/2026 23:59:59", "13/3/2026 0:00:01")]
    [InlineData("3/12/2026 11:59:59 PM", "3/13/2026 12:00:01 AM")]
    public void A_later_row_tells_days_from_months(string first, string second) => Assert.Equal([0, 2], Times("", first, second));

    [Theory]
    [InlineData("01/02/2026 08:30", "01/03/2026 08:30", "dd/MM/yyyy HH:mm", 28, "MM/dd/yyyy HH:mm", 1)]
    [InlineData("1/2/26 8:30", "1/3/26 8:30", "d/M/yy H:mm", 28, "M/d/yy H:mm", 1)]
    public void An_ambiguous_date_is_refused_with_patterns_that_read_it(
        string first, string second, string one, int days, string other, int otherDays)
    {
        AssertRefused(() => Times("", first, second), "line 2, column 'time'", $"time_format = \"{one}\"", $"time_format = \"{other}\"");
        Assert.Equal([0, days * 86_400], Times($"time_format = '{one}'", first, second));
        Assert.Equal([0, otherDays * 86_400], Times($"time_format = '{other}'", first, second));
    }

    [Theory]
    [InlineData("", "date,time", "2026-03-01,23:59:59", "2026-03-02,00:00:01", 2)]
    [InlineData("", "Date,Time", "2/28/2026,11:59 PM", "3/1/2026,12:01 AM", 120)]
    [InlineData("", "date,time", "2026-03-01 23:59:59,23:59:59", "2026-03-02 00:00:01,00:00:01", 2)]
    [InlineData("time_format = 'dd/MM/yyyy HH:mm'", "date,time", "01/03/2026,23:59", "02/03/2026,00:01", 120)]
    [InlineData("time_format = 'ddMMyy HHmmss.ff'", "date,time", "010326,235959.50", "020326,000001.00", 1.5)]
    [InlineData("time_unit = 'excel'", "date,time", "46082,0.75", "46083,0.25", 43_200)]
    [InlineData("time = ['Day', 'Clock']", "Day,Clock", "2026-03-01,23:59", "2026-03-02,00:01", 120)]
    [InlineData("time = ['sec', 'nanosec']\ntime_unit = ['s', 'ns']", "sec,nanosec", "1730041400,999999999", "1730041401,1", 2e-9)]
    [InlineData("time = ['week', 'tow']\ntime_unit = ['week', 's']", "week,tow", "2300,604799.5", "2301,0.5", 1)]
    public void A_time_may_be_in_two_columns(string keys, string header, string first, string second, double step) =>
        Assert.Equal([(0, 1), (step, 2)], Rows(keys, $"{header},z\n{first},1\n{second},2\n"));

    [Theory]
    [InlineData("", "13/3/2026", "3/14/2026", "another order")]
    [InlineData("", "1", "1 parsec", "is not a number, or a time")]
    [InlineData("", "2026-01-01", "2026-366", "is not a number, or a time")]
    [InlineData("", "2026-01-01", "1 Mar 08:30:00", "is not a number, or a time")]
    [InlineData("time_format = 'dd/MM/yyyy'", "01/03/2026", "2026-03-02", "does not fit log.time_format")]
    [InlineData("time_unit = 'd'", "1", "1e300", "too large")]
    public void A_time_that_does_not_fit_is_refused(string keys, string first, string second, string phrase) =>
        AssertRefused(() => Times(keys, first, second), "line 3, column 'time'", phrase);

    [Theory]
    [InlineData("%d/%m/%Y", "not a .NET pattern")]
    [InlineData("DD/MM/YYYY", "not a .NET pattern")]
    [InlineData("dd/mm/yyyy", "mm is the minute")]
    [InlineData("dd/MM/yyyy hh:mm", "HH counts to 24")]
    public void A_pattern_that_would_misread_is_refused(string pattern, string phrase) =>
        AssertRefused(() => Times($"time_format = '{pattern}'", "1"), "log.time_format", phrase);

    [Fact]
    public void A_prior_with_a_date_needs_a_log_with_dates()
    {
        Overrides.Add("state.time='2026-03-01T08:30:00Z'");
        AssertRefused(() => Times("", "1772353801"), "state.time is a date, 2026-03-01T08:30:00Z", "such as 1772353801, are numbers");
        Assert.Equal([1], Times("time_unit = 's'", "1772353801"));
    }

    [Theory]
    [InlineData(-2, 0)]
    [InlineData(1772353799, 1772353801)]
    public void A_prior_with_a_number_counts_from_the_first_stamp_unless_it_is_one(double prior, double first)
    {
        Overrides.Add(FormattableString.Invariant($"state.time={prior}"));
        Assert.Equal([first], Times("time_unit = 'ms'", "1772353801000"));
    }

    private double[] Times(string keys, params string[] cells) =>
        [.. Rows(keys, "time,z\n" + string.Concat(cells.Select(cell => cell + ",1\n"))).Select(row => row.Time)];
}
