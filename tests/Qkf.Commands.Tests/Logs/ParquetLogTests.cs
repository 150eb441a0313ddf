namespace Qkf.Commands.Tests.Logs;

/// <summary>Parquet logs that DuckDB wrote, and results that it reads.</summary>
public sealed class ParquetLogTests : FilterFixture
{
    private const string Log = "time,y,true_x\n0,1,2\n1,,2\n3,-4,\n";

    [Theory]
    [InlineData("time::double as time, y::double as y, true_x", "snappy")]
    [InlineData("time::int as \"Time\", y::float as \"Y\", true_x::utinyint as true_x, [1, 2] as list, {a: 1} as nested", "zstd")]
    [InlineData("time::decimal(9, 3) as time, y::decimal(30, 10) as y, true_x::smallint as true_x, 's' as sensor", "gzip")]
    [InlineData("map {'a': 1} as m, [{y: 'a', time: 'b'}] as list, {y: 'c'} as nested, time, y, true_x", "snappy")]
    [InlineData("time::varchar as time, y::varchar as y, true_x, null::varchar as sensor", "uncompressed")]
    [InlineData("time, coalesce(y::double, 'nan'::double) as y, true_x", "lz4")]
    [InlineData("timestamp '2024-05-01 10:00:00.25' + to_seconds(time) as time, y, true_x", "brotli")]
    [InlineData("(timestamp '2024-05-01 10:00:00.25' + to_seconds(time))::timestamp_ns as time, y, true_x", "snappy, parquet_version v2")]
    [InlineData("(timestamp '2024-05-01 10:00:00.25' + to_seconds(time))::timestamp_ms as time, y, true_x", "snappy")]
    [InlineData("time, y::double as y, true_x::float as true_x, 's' as sensor", "snappy, parquet_version v2")]
    [InlineData("time::decimal(18, 3) as time, y::decimal(4, 1) as y, true_x::utinyint as true_x", "snappy, parquet_version v2")]
    [InlineData("time '00:00:00' + to_seconds(time) as time, y, true_x", "snappy")]
    [InlineData("to_seconds(time) as time, y::decimal(38, 32) as y, true_x::ubigint as true_x", "snappy")]
    [InlineData("date '2026-03-01' + (time > 0)::int as date, time '23:59:59' + to_seconds(time) as time, y, true_x", "snappy")]
    public async Task Any_column_types_give_the_result_of_the_csv_file(string columns, string codec)
    {
        var expected = await Filter(RandomWalk, Log, "--csv");

        var parquet = Write($"select {columns} from '{Folder["log.csv"]}'", $"compression {codec}");

        Assert.Equal(expected.Output, (await FilterFile(RandomWalk, parquet, "--csv")).Succeeded().Output);
    }

    [Theory]
    [InlineData("v1")]
    [InlineData("v2")]
    public async Task Many_row_groups_with_gaps_give_the_result_of_the_csv_file(string version)
    {
        const string Rows = "select i / 4 as time, case when i % 7 > 0 then sin(i) end as y, "
            + "case when i % 3 > 0 then i % 5 end as true_x from range(7000) t(i)";
        DuckDb.Query($"copy ({Rows}) to '{Folder["log.csv"]}'");
        var expected = await FilterFile(RandomWalk, Folder["log.csv"], "--json");

        var parquet = Write(Rows, $"row_group_size 2048, parquet_version {version}");

        Assert.Equal(expected.Output, (await FilterFile(RandomWalk, parquet, "--json")).Succeeded().Output);
    }

    [Theory]
    [InlineData("select i as time, if(i = 2, 'high', '1') as y from range(4) t(i)", "row 3, column 'y': 'high' is not a number")]
    [InlineData("select 1 as time, 'inf'::double as y", "row 1, column 'y'")]
    [InlineData("select 1 as time, 2 as z", "There is no column 'y'")]
    [InlineData("select 1 as time, [2] as y", "Column 'y' must hold one value a row")]
    [InlineData("select 1 as time, 2 as y, 9 as sensor", "row 1, column 'sensor': The scenario has no sensor '9'")]
    [InlineData("select 1 as time, 2 as y where false", "has no rows")]
    public async Task A_fault_is_refused_with_its_place(string rows, string message) =>
        (await FilterFile(RandomWalk, Write(rows))).Refused(message);

    [Theory]
    [InlineData("1700000000000000001 + 1000 * i")]
    [InlineData("make_timestamp_ns(1700000000000000001 + 1000 * i)")]
    [InlineData("(1700000000000000001 + 1000 * i)::decimal(25, 2)")]
    public async Task Stamps_keep_their_nanoseconds_and_a_struct_its_nulls(string stamp)
    {
        const string Pose = "case i when 1 then null when 2 then {p: {x: null}} else {p: {x: i + 1}} end";
        var parquet = Write($"select {{stamp: {stamp}}} as header, {Pose} as pose from range(4) t(i)");

        var read = await FilterFile(
            RandomWalk + "\n[log]\ntime = 'header.stamp'\ntime_unit = 'ns'\ncolumns.y = 'pose.p.x'", parquet, "--csv");

        Assert.Equal((await Filter(RandomWalk, "time,y\n0,1\n1e-6,\n2e-6,\n3e-6,4\n", "--csv")).Output, read.Succeeded().Output);
    }

    [Fact]
    public async Task Stamps_with_no_zone_may_be_local_time()
    {
        var parquet = Write("select timestamp '2026-10-25 02:00:00' + to_seconds((3598 + i) % 3600) as time, i as y from range(4) t(i)");

        var read = await FilterFile(RandomWalk, parquet, "--csv", "--set", "log.time_zone='Europe/Berlin'");

        (await FilterFile(RandomWalk, parquet)).Refused("row 3", "time_zone = \"Europe/Berlin\"");
        Assert.Equal((await Filter(RandomWalk, "time,y\n0,0\n1,1\n2,2\n3,3\n", "--csv")).Output, read.Succeeded().Output);
    }

    [Fact]
    public async Task A_file_cut_short_anywhere_is_refused()
    {
        var whole = await File.ReadAllBytesAsync(Write("select i as time, sin(i) as y from range(100) t(i)"));

        foreach (var length in (int[])[1, 4, 11, whole.Length / 2, whole.Length - 9, whole.Length - 1])
            (await FilterFile(RandomWalk, Folder.Write("cut.parquet", whole[..length]))).Refused("cut.parquet", "truncated");
    }

    [Fact]
    public async Task A_damaged_column_is_named()
    {
        var bytes = await File.ReadAllBytesAsync(Write("select i as time, sin(i) as y from range(100) t(i)"));
        bytes.AsSpan(4, 40).Fill(0xFF);

        (await FilterFile(RandomWalk, Folder.Write("bad.parquet", bytes))).Refused("damaged", "column 'time'", "row 1");
    }

    [Fact]
    public async Task The_estimates_file_holds_the_csv_columns_and_agrees_with_the_summary()
    {
        const string Dated = "time,y,true_x\n2024-05-01T10:00:00Z,1,2\n2024-05-01T10:00:01.5Z,,2\n2024-05-01T10:00:03Z,-4,\n";
        var printed = await Filter(RandomWalk, Dated, "--csv");
        var columns = string.Join(", ", printed.Csv[0].Keys);

        Assert.Equal(
            DuckDb.Query($"from '{Folder.Write("printed.csv", printed.Output)}'"), DuckDb.Query($"select {columns} from '{Estimates}'"));
        Assert.Equal(
            [["s", 2L, 1L, 1.0, 1714557600000L], ["", 3L, 0L, null, 1714557601500L], ["s", 4L, 1L, -4.5, 1714557603000L]],
            DuckDb.Query($"select sensor, row, dof, round(residual_y, 9), epoch_ms(timestamp) from '{Estimates}' where filter = 'ekf'"));
        var ekf = (await Filter(RandomWalk, Dated, "--json")).Json["filters"]!["ekf"]!;
        Assert.Equal(
            DuckDb.Number($"select sqrt(avg((x - true_x)^2)) from '{Estimates}' where filter = 'ekf'"), (double)ekf["rmse"]!["x"]!, 1e-12);
        Assert.Equal(DuckDb.Number($"select avg(nis) from '{Estimates}' where filter = 'ekf'"), (double)ekf["nis"]!, 1e-12);
        var metadata = DuckDb.Metadata(Estimates);
        Assert.Equal(("log", "2024-05-01T10:00:00.0000000Z"), (metadata["qkf.kind"], metadata["qkf.time_origin"]));
    }

    [Theory]
    [InlineData("> '2024-05-01 10:00:01Z'", 2)]
    [InlineData("< '2024-05-01 10:00:01Z'", 1)]
    [InlineData("= '2024-05-01 10:00:03.000001Z'", 1)]
    public async Task The_estimates_of_a_dated_log_can_be_selected_by_timestamp(string condition, int rows)
    {
        const string Dated = "time,y\n2024-05-01T10:00:00Z,1\n2024-05-01T10:00:01.5Z,2\n2024-05-01T10:00:03.000001Z,3\n";
        (await Filter(RandomWalk, Dated, "--filters", "ekf")).Succeeded();

        Assert.Equal(rows, DuckDb.Number($"select count(*) from '{Estimates}' where timestamp {condition}"));
    }

    private string Write(string rows, string options = "compression snappy")
    {
        DuckDb.Query($"copy ({rows}) to '{Folder["log.parquet"]}' (format parquet, {options})");
        return Folder["log.parquet"];
    }
}
