using CsCheck;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Which sensor a row belongs to, when it holds, and what its inputs are.</summary>
public sealed class MeaningTests : LogFixture
{
    private const string Header = "time,px,range,range_rate\n";
    private const string SharedRange = "sensors.gps.measure={ range = \"x\" }";

    [Fact]
    public void Sensors_may_share_a_row() => Assert.Equal(["1 2 3 _ _"], Read(Header + "1,2,3,\n"));

    [Fact]
    public void A_shared_column_goes_to_the_sensor_that_the_row_names_or_shows()
    {
        Assert.Equal(
            ["1 5 _ _ _", "2 _ 6 _ _", "3 _ 7 8 _"],
            Read("time,sensor,range,range_rate\n1,gps,5,\n2,radar,6,\n3,,7,8\n", SharedRange));
        AssertRefused(
            "time,range,range_rate\n1,5,\n", "line 2, column 'range': This value could come from sensor 'gps' or 'radar'", SharedRange);
    }

    [Fact]
    public void Another_sensors_values_are_left_out_with_a_warning()
    {
        Assert.Equal(["1 2 _ _ _"], Read("time,sensor,px,range,range_rate\n1,gps,2,0,0\n"));
        AssertOneWarning("were not used: line 2");
    }

    [Fact]
    public void A_sensor_that_no_row_names_needs_no_columns()
    {
        Assert.Equal(["1 2 _ _ _"], Read("time,sensor,px\n1,gps,2\n"));
        AssertRefused("time,sensor,px\n1,gps,2\n2,radar,\n", "line 3, column 'sensor': Sensor 'radar' needs a column 'range'");
    }

    [Fact]
    public void A_misspelt_truth_column_is_pointed_out()
    {
        Read("time,px,range,range_rate,true_xx\n1,2,,,3\n");
        AssertOneWarning("'true_xx' is the truth of no state, and was not used. There is no 'true_x', 'true_v'.");
    }

    [Fact]
    public void Angles_that_look_like_degrees_are_pointed_out()
    {
        Read(Header + "1,,6.2,\n2,,45,\n", "sensors.radar.angles=[\"range\"]");
        AssertOneWarning("exceed a full turn: line 3.");
    }

    [Fact]
    public void Rows_come_in_order_of_time_and_else_of_the_file() =>
        Gen.Select(Gen.Int[0, 30], Gen.Int[0, 30].Array[1, 60]).ForAll(
            (disorder, noise) =>
            {
                var rows = noise.Select((shake, row) => (Time: row + (shake % (disorder + 1)), Row: row)).ToArray();
                Assert.Equal(
                    rows.OrderBy(row => row.Time).Select(row => $"{row.Time} {row.Row} _ _ _"),
                    Read(Header + string.Concat(rows.Select(row => $"{row.Time},{row.Row},,\n"))));
            },
            cases: 60);

    [Fact]
    public void A_log_too_long_for_one_block_can_be_read_twice()
    {
        var times = Enumerable.Range(0, 50_000).Select(row => (double)(row ^ 1)).ToArray();
        using var log = Open(Folder.Write("log.csv", Header + string.Concat(times.Select(time => $"{time},{-time},,\n"))));

        for (var pass = 0; pass < 2; pass++)
            Assert.Equal(times.Order().Select(time => (time, -time)), log.Read().Select(row => (row.Time, row.Values[0])));
    }

    [Theory]
    [InlineData("2024-02-29T00:00:01.25Z", "2024-02-28T23:59:59Z")]
    [InlineData("2024-02-29 05:30:01.250000000+05:30", "2024-02-28T18:59:59-0500")]
    [InlineData("2024/02/29 00:00:01.25", "2024/02/28 23:59:59")]
    [InlineData("20240229T000001.25Z", "2024-02-28 23:59:59 UTC")]
    public void Dates_count_seconds_from_the_earliest(string later, string earlier)
    {
        var path = Folder.Write("log.csv", $"{Header}{later},1,,\n{earlier},2,,\n");

        Assert.Equal(["0 2 _ _ _", "2.25 1 _ _ _"], ReadFile(path));
        using var log = Open(path);
        Assert.Equal(new DateTimeOffset(2024, 2, 28, 23, 59, 59, TimeSpan.Zero), log.Origin);
    }

    [Fact]
    public void Dates_count_from_the_priors_date_if_it_has_one() =>
        Assert.Equal(["86400 1 _ _ _"], Read(Header + "2024-01-02,1,,\n", "state.time=\"2024-01-01T00:00:00Z\""));

    [Fact]
    public void Times_of_day_count_from_midnight() => Assert.Equal(["3723.5 1 _ _ _"], Read(Header + "01:02:03.5,1,,\n"));

    [Theory]
    [InlineData("1", "01/02/2024", "time_format = \"dd/MM/yyyy\" or time_format = \"MM/dd/yyyy\"")]
    [InlineData("2024-01-01", "2023-02-29", "is not a number, or a time")]
    [InlineData("1", "12:30", "time_format = \"H:mm\" or time_format = \"mm:ss\"")]
    [InlineData("1", "2024-01-01", "but the first row has a number")]
    [InlineData("2024-01-01", "20240102", "is a number, but")]
    [InlineData("2024-01-01T00:00Z", "2024-01-01T01:00", "is a date with no time zone")]
    [InlineData("23:59:59", "00:00:01", "If midnight has passed")]
    public void An_ambiguous_time_is_refused(string first, string second, string phrase)
    {
        AssertRefused($"{Header}{first},1,,\n{second},1,,\n", "line 3, column 'time'");
        AssertRefused($"{Header}{first},1,,\n{second},1,,\n", phrase);
    }

    [Fact]
    public void A_row_before_the_prior_is_refused() =>
        AssertRefused(Header + "6,1,,\n4,1,,\n", "line 3, column 'time': The row is earlier than state.time", "state.time=5");

    [Fact]
    public void An_input_must_be_there_when_a_model_reads_it()
    {
        string[] inputs = ["log.inputs=[\"a\", \"u\"]", "sensors.gps.measure.px=x - a", "dynamics.derivative=[\"v\", \"u\"]"];
        const string Start = "time,px,range,range_rate,a,u\n";

        Assert.Equal(["0 _ 1 _ _ 3 _", "1 2 _ _ 4 _ _"], Read(Start + "0,,1,,,3\n1,2,,,4,\n", inputs));
        AssertRefused(Start + "0,1,,,,3\n", "line 2, column 'a': Sensor 'gps' reads this input", inputs);
        AssertRefused(Start + "1,,1,,,3\n0,,1,,,\n", "line 3, column 'u': The dynamics read this input", inputs);
        AssertRefused(Header, "There is no column 'a'", inputs);
    }
}
