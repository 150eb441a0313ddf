using System.Globalization;
using CsCheck;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Clocks that wrap, start again, are packed or are not yet set; and sound logs that only look so.</summary>
public sealed class ClockTests : FormatsFixture
{
    [Theory]
    [InlineData("234259|234300", "time_format = \"HHmmss\"", 1)]
    [InlineData("095959.50|095959.75|100000.00|100000.25", "time_format = \"HHmmss\"", 0.25)]
    [InlineData("235958|235959|000000|000001", "time_format = \"HHmmss\" and time_wrap = 86400", 1)]
    [InlineData("120030|120040|120050|120100|120110", "time_format = \"HHmmss\"", 10)]
    [InlineData("125800|125900|130000|130100", "time_format = \"HHmmss\"", 60)]
    [InlineData("1258|1259|1300|1301", "time_format = \"HHmm\"", 60)]
    [InlineData("23425980|23425990|23430000", "time_format = \"HHmmssff\"", 0.1)]
    [InlineData("234259500|234259750|234300000", "time_format = \"HHmmssfff\"", 0.25)]
    [InlineData("20261231235959|20270101000000", "time_format = \"yyyyMMddHHmmss\"", 1)]
    [InlineData("20261231235959.5|20270101000000", "time_format = \"yyyyMMddHHmmss\"", 0.5)]
    [InlineData("260301085958|260301085959|260301090000", "time_format = \"yyMMddHHmmss\"", 1)]
    [InlineData("2026030122|2026030123|2026030200", "time_format = \"yyyyMMddHH\"", 3600)]
    [InlineData("260227|260228|260301", "time_format = \"yyMMdd\"", 86_400)]
    [InlineData("2025364|2025365|2026001|2026002", "time_format = \"yyyyDDD\"", 86_400)]
    [InlineData("2024365|2024366|2025001", "time_format = \"yyyyDDD\"", 86_400)]
    [InlineData("202012|202101|202102", "time_format = \"yyyyMM\"", 31 * 86_400)]
    [InlineData("604799|0", "time_wrap = 604800", 1)]
    [InlineData("604799.6|604799.8|0|0.2", "time_wrap = 604800", 0.2)]
    [InlineData("604799600|604799800|0|200", "time_wrap = 604800000", 200)]
    [InlineData("4294960000|4294964000|704|4704", "time_wrap = 4294967296", 4000)]
    [InlineData("2147483000|2147483500|-2147483296|-2147482796", "time_wrap = 4294967296", 500)]
    [InlineData("65500|65520|4|24", "time_wrap = 65536", 20)]
    [InlineData("86398|86399|0|1", "time_wrap = 86400", 1)]
    [InlineData("23:59:58|23:59:59|00:00:00", "time_wrap = 86400", 1)]
    [InlineData("0|1|2|3|4|0|1|2|3|4|0|1", "time_wrap = 5", 1)]
    [InlineData("12|12.5|13|13.5|14|12|12.5|13|13.5|14|14.5|15", "time_wrap = 2.5", 0.5)]
    [InlineData("0|1|2|3|4|5|6|7|8|9|0|1|2|3|0|1|2", "time_restart = 1", 1)]
    [InlineData("01:59:58|01:59:59|01:00:00|01:00:01", "time_wrap = 3600", 1)]
    [InlineData("2026-06-01 01:59:58|2026-06-01 01:59:59|2026-06-01 01:00:00", "time_wrap = 3600", 1)]
    [InlineData("2026-10-25T02:59:58Z|2026-10-25T02:59:59Z|2026-10-25T02:00:00Z", "time_wrap = 3600", 1)]
    [InlineData("2019-04-06T23:59:58Z|2019-04-06T23:59:59Z|1999-08-22T00:00:00Z", "time_wrap = 619315200", 1)]
    [InlineData("2026-10-25 02:59:58|2026-10-25 02:59:59|2026-10-25 02:00:00|2026-10-25 02:00:01", "time_zone = \"Europe/Berlin\"", 1)]
    [InlineData("2026-11-01 01:00|2026-11-01 01:30|2026-11-01 01:00|2026-11-01 01:30|2026-11-01 02:00", "America/New_York", 1800)]
    [InlineData("2026-10-25 01:00|2026-10-25 02:00|2026-10-25 02:00|2026-10-25 03:00", "time_zone = \"Europe/Berlin\"", 3600)]
    [InlineData("2026-03-29 01:59:58|2026-03-29 01:59:59|2026-03-29 03:00:00", "time_zone = \"Europe/Berlin\"", 1)]
    [InlineData("46085.3541666667|46085.3541782407|46085.3541898148", "time_unit = \"excel\"", 1)]
    [InlineData("46085.3541666667|46085.3541666956|46085.3541667245", "time_unit = \"excel\"", 0.0025)]
    [InlineData("46085.3541666667|46085.3548611111|46085.3555555556", "time_unit = \"excel\"", 60)]
    public async Task A_fault_is_named_with_its_key_and_the_suggested_table_restores_order_and_step(string times, string key, double step)
    {
        var cells = times.Split('|');
        foreach (var path in await InEveryFormat(cells))
        {
            Assert.Contains(key, Messages(path), StringComparison.Ordinal);

            var rows = RowsOf(path, Suggested(path));

            Assert.Equal(cells.Select((_, z) => (double)z), rows.Select(row => row.Z));
            Assert.All(Steps(rows), each => Assert.Equal(step, each));
            Assert.Empty(Warnings);
        }
    }

    [Theory]
    [InlineData("0|1|1609459200|1609459201")]
    [InlineData("0|0|1609459200000|1609459201000")]
    [InlineData("0|0|20260301085959|20260301090000")]
    [InlineData("19700101000005|19700101000006|20260301085959|20260301090000", "time_format = 'yyyyMMddHHmmss'")]
    [InlineData("1970-01-01T00:00:05Z|1970-01-01T00:00:06Z|2021-03-01T10:00:00Z|2021-03-01T10:00:01Z")]
    [InlineData("1980-01-06 00:00:05|1980-01-06 00:00:06|2021-03-01 10:00:00|2021-03-01 10:00:01")]
    [InlineData("2000-01-01 00:00:05|2000-01-01 00:00:05|2021-03-01 10:00:00|2021-03-01 10:00:01")]
    [InlineData("||2021-03-01 10:00:00|2021-03-01 10:00:01")]
    [InlineData("0000-00-00 00:00:00|0000-00-00 00:00:00|2021-03-01 10:00:00|2021-03-01 10:00:01")]
    public async Task Rows_from_before_the_clock_was_set_are_left_out_by_the_suggested_keep(string times, string keys = "")
    {
        foreach (var path in await InEveryFormat(times.Split('|')))
        {
            Assert.Contains("add keep = \"t >= ", Messages(path, keys), StringComparison.Ordinal);
            Assert.Equal([(0, 2), (1, 3)], RowsOf(path, Suggested(path)));
            Assert.Empty(Warnings);
        }
    }

    [Theory]
    [InlineData("0|0|345600|345601")]
    [InlineData("000000|000000|123559|123600")]
    [InlineData("00:00:03|00:00:04|12:35:19|12:35:20")]
    public void A_time_of_day_or_of_the_week_that_waits_at_zero_is_not_set_either(string times)
    {
        var path = Folder.Write("log.csv", Csv(times.Split('|')));

        var rows = RowsOf(path, Suggested(path));

        Assert.Equal([2, 3], rows.Select(row => row.Z));
        Assert.Equal([1], Steps(rows));
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("0|5000|5001|5002")]
    [InlineData("0|1|2|57|58|59|60|61|100|101")]
    [InlineData("57|58|59|100|101|102")]
    [InlineData("0|50|100|150|200|250")]
    [InlineData("120000|120100|120200|120300")]
    [InlineData("234257|234258|234259|234260|234261")]
    [InlineData("46085.1|46085.2|46085.300000000003")]
    [InlineData("46085.0333333333|46085.0666666667|46085.1")]
    [InlineData("46085.0001|46085.0002|46085.0003")]
    [InlineData("604798|604799|604800|604801")]
    [InlineData("0|1000000000|2000000000")]
    [InlineData("1871|1872|1873|1899|1900|1901|1970")]
    [InlineData("202010|202011|202012|202013|202014")]
    [InlineData("200001|200101|200201|200301")]
    [InlineData("2025364|2025365|2025366|2025367")]
    [InlineData("2000123|2001123|2002124|2003123")]
    [InlineData("46085.00|46085.04|46085.08|46085.12|46085.16")]
    [InlineData("46085.000000|46085.033333|46085.066667|46085.100000")]
    [InlineData("1970-01-01|1971-01-01|1975-01-01|2021-01-01")]
    [InlineData("2023-01-01|2026-01-01")]
    [InlineData("2026-10-25 01:59:59|2026-10-25 02:30:00|2026-10-25 03:00:00")]
    [InlineData("23:59:59|24:00:00|24:00:01")]
    public void A_sound_log_that_looks_like_one_of_them_gets_no_word(string times) =>
        Assert.Equal("", Messages(Folder.Write("log.csv", Csv(times.Split('|')))));

    [Fact]
    public void Shuffled_late_and_reversed_rows_are_only_sorted() =>
        Gen.Select(OneOf(0.0, 500, 65_336, 86_200, 604_600, 1.7e9), Gen.Int[0, 3], Gen.Int).ForAll(
            (start, kind, seed) =>
            {
                var random = new Random(seed);
                double[] times = [.. Enumerable.Range(0, 200).Select(row => start + row)];
                double[] mixed = [.. times.OrderBy(time => kind switch
                {
                    0 => random.NextDouble(),
                    1 => time + (4 * random.NextDouble()),
                    2 => time + (random.Next(30) == 0 ? random.Next(150) : 0),
                    _ => -time,
                })];
                Warnings.Clear();

                Assert.Equal(times, Rows("", Csv(mixed)).Select(row => row.Time));
                Assert.All(Warnings, warning => Assert.Contains("out of order", warning, StringComparison.Ordinal));
            },
            cases: 200);

    [Fact]
    public void A_long_counter_that_wraps_is_named_even_if_the_log_starts_at_its_zero()
    {
        Rows("", Csv(Enumerable.Range(0, 1100).Select(row => (row * 4_000_000L) % (1L << 32))));

        Assert.Contains(Warnings, warning => warning.Contains("time_wrap = 4294967296", StringComparison.Ordinal));
    }

    [Fact]
    public void One_source_after_another_is_no_restart()
    {
        Overrides.Add("sensors.s.source='id'");
        var path = Folder.Write("log.csv", "time,id,z\n" + string.Concat(Enumerable.Range(0, 12).Select(i => $"{i % 4},{i / 4},{i}\n")));

        Assert.Equal([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3], RowsOf(path, Suggested(path)).Select(row => row.Time));
        AssertOneWarning("out of order");
    }

    [Fact]
    public void Any_wrap_is_undone_with_late_rows_and_in_files_that_start_in_different_turns() =>
        Gen.Select(OneOf(256L, 1000, 65_536, 604_800, 1L << 32), Gen.Int).ForAll(
            (wrap, seed) =>
            {
                var random = new Random(seed);
                var (start, step) = (random.NextInt64(wrap), wrap / 100);
                long[] times = [.. Enumerable.Range(0, 400).Select(row => start + (row * step))];
                long[] first = [.. times.Take(1), .. times.Skip(1).OrderBy(time => time + (3 * step * random.NextDouble()))];
                long[] second = times[random.Next(1, 20)..];
                string[] logs = [.. new[] { first, second }.Select(file => Csv(file.Select(time => time % wrap)))];
                random.Shuffle(logs);

                Assert.Equal(first.Concat(second).Order(), Rows($"time_wrap = {wrap}", logs).Select(row => (long)row.Time));
            },
            cases: 60);

    [Theory]
    [InlineData("time_unit = 'us'\ntime_wrap = '2^32'", "time,z\n4294967000,1\n204,2\n", 0.0005)]
    [InlineData("time = ['w', 's']\ntime_unit = ['week', 's']\ntime_wrap = 1024", "w,s,z\n1023,604799,1\n0,1,2\n", 2)]
    [InlineData("time_wrap = 86400", "date,time,z\n2026-03-01,23:59:59,1\n2026-03-01,00:00:01,2\n", 2)]
    [InlineData("time_format = 'ddMMyy HHmmss'", "date,time,z\n10326,235959.5,1\n20326,1,2\n", 1.5)]
    [InlineData("time_format = 'HHmmss.ff'", "time;z\n95959,5;1\n100000;2\n", 0.5)]
    [InlineData("time_format = 'yyyyMMddHHmmssfff'", "time,z\n20260301085959999,1\n20260301090000001,2\n", 0.002)]
    public void The_keys_go_with_units_and_with_times_in_two_columns(string keys, string log, double step) =>
        Assert.Equal([step], Steps(Rows(keys, log)));

    [Fact]
    public void Logs_that_follow_each_other_count_on_through_the_wraps() =>
        Assert.Equal(
            [60, 80, 99, 101, 140, 180, 190, 230],
            Rows("time_wrap = 100", Csv([60, 80, 99]), Csv([1, 40, 80]), Csv([90, 30])).Select(row => row.Time));

    [Theory]
    [InlineData("time,x\n604797,0\n604799,20\n1,40\n3,60\n", 10, 20, 30, 40)]
    [InlineData("time,x\n0,30\n2,50\n", double.NaN, double.NaN, 30, 40)]
    public void Truth_wraps_with_the_log(string truth, double a, double b, double c, double d) =>
        Assert.Equal([a, b, c, d], Read(row => row.Truth[0], "time_wrap = 604800", [Csv([604_798, 604_799, 0, 1])], truth));

    [Fact]
    public void A_fault_in_the_truth_or_in_one_of_several_logs_names_that_files_table()
    {
        var (sound, wrapped) = (Csv([604_798, 604_799, 604_800]), Csv([604_798, 604_799, 0]));

        AssertRefused(
            () => Read(row => row.Time, "", [sound], wrapped.Replace('z', 'x')), "truth.csv, line 4", "time_wrap = 604800 to [log.truth]");
        AssertRefused(() => Rows("files.b.decimal = 'point'", sound, wrapped), "b.csv, line 4", "time_wrap = 604800 to [log.files.b]");
    }

    [Theory]
    [InlineData("time_wrap = 4294.967296", "4294967000|4294967100|4|104", "time_wrap = 4294967296")]
    [InlineData("time_wrap = 86400", "65500|65520|4|24", "check that it is the count")]
    [InlineData("time_zone = 'Europe/Berlin'", "2026-03-29 02:30", "skipped")]
    [InlineData("time_zone = 'Mars/Olympus'", "2026-03-29 02:30", "log.time_zone is 'Mars/Olympus'")]
    [InlineData("time_zone = 'Europe/Berlin'", "2026-10-25 02:30|2026-10-25 03:00", "taken for the first pass")]
    [InlineData("time_wrap = 0", "1", "log.time_wrap: Expected a number above zero")]
    [InlineData("time_wrap = 5\ntime_restart = 1", "1", "not both")]
    public void A_key_that_does_not_fit_the_clock_is_pointed_out(string keys, string times, string phrase) =>
        Assert.Contains(phrase, Messages(Folder.Write("log.csv", Csv(times.Split('|'))), keys), StringComparison.Ordinal);

    [Theory]
    [InlineData("03/04/2026")]
    [InlineData("03/04/26")]
    [InlineData("Tuesday")]
    [InlineData("20260304")]
    public void A_date_that_never_changes_need_not_be_read(string date)
    {
        Assert.Equal([(30_600, 1), (30_601, 2)], Rows("", $"date,time,z\n{date},08:30:00,1\n{date},08:30:01,2\n"));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void An_ambiguous_date_must_be_read_once_there_is_another()
    {
        static string On(string day) => $"date,time,z,x\n{day}/04/2026,08:30:00,1,1\n";
        const string Cure = "time_format = \"dd/MM/yyyy\"";

        Assert.Equal(2, Rows("", On("03"), On("03")).Length);
        AssertRefused(() => Rows("", On("03") + "05/04/2026,08:30:00,1,1\n"), Cure);
        AssertRefused(() => Rows("", On("03"), On("05")), Cure);
        AssertRefused(() => Rows("", On("03"), On("13")), Cure);
        AssertRefused(() => Read(row => row.Time, "", [On("03")], On("05")), "truth.csv", Cure);
        AssertRefused(() => Rows("", On("03") + "Total,,1,1\n"), "line 3", "no time");
        Assert.Equal([2 * 86_400], Steps(Rows(Cure, On("03"), On("05"))));
    }

    [Theory]
    [InlineData(22, 46_085.354, 0.0025)]
    [InlineData(164, 46_085.354, 0.0025)]
    [InlineData(164, 0.354, 1 / 1024.0)]
    [InlineData(21, 0.9999, 1)]
    [InlineData(164, 0.9999999, 0.0025)]
    [InlineData(46, 1.9999, 1)]
    public void A_workbooks_times_keep_their_digits_and_may_pass_24_hours(int format, double start, double step)
    {
        var cells = Enumerable.Range(0, 20).Select(i => new object?[] { (start + (i * step / 86_400), format), i });

        var rows = RowsOf(Folder.Write("log.xlsx", TestWorkbook.Of(("Log", [["time", "z"], .. cells]))));

        Assert.All(rows, row => Assert.Equal(row.Z * step, row.Time - rows[0].Time, 1e-8));
        Assert.Equal(start < 2 ? start * 86_400 : 0, rows[0].Time, 1e-8);
    }

    [Theory]
    [InlineData("timestamp", 112_571_708, 4000, "us")]
    [InlineData("timestamp", 1_712_571_708, 20_000, "us")]
    [InlineData("timestamp", 1_712_571_708, 3600, "s")]
    [InlineData("timestamp", 1_712_571_708, 1, "s")]
    [InlineData("timestamp", 112_571_708_000, 5_000_000, "ns")]
    [InlineData("timestamp", 5000, 10, null)]
    [InlineData("TimeUS", 712_571_708, 2500, "us")]
    public void The_unit_of_a_count_since_the_start_is_suggested(string header, long start, long step, string? unit)
    {
        var log = Csv(Enumerable.Range(0, 5).Select(row => (start + (row * step)).ToString(CultureInfo.InvariantCulture)));

        Assert.Equal(
            $"time = \"{header}\"\n" + (unit is null ? "" : $"time_unit = \"{unit}\"\n"),
            Suggested(Folder.Write("log.csv", header + log["time".Length..])));
    }

    private static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(index => choices[index]);
}
