using System.IO.Compression;
using System.Text;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Gzip, workbooks and the rarer forms of Parquet. No file's name says what it is.</summary>
public sealed class ContainerTests : WalkFixture
{
    private static readonly (double, double)[] Two = [(0, 1.5), (1, 2.125)];
    private static readonly object?[][] Cells = [["time", "z"], [0, 1.5], [1, 2.125]];

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }

    [Fact]
    public void Anything_may_be_gzipped_whole_or_in_members()
    {
        Assert.Equal(Two, RowsIn(Gzip(Encoding.Unicode.GetBytes("time;z\r\n0;1,5\r\n1;2,125\r\n"))));
        Assert.Equal(Two, RowsIn([.. Gzip("time,z\n0,1.5\n"u8.ToArray()), .. Gzip("1,2.125\n"u8.ToArray())]));
        Assert.Equal(Two, RowsIn(Gzip(TestWorkbook.Of(("Log", Cells)))));
        Assert.Equal(RowsOf(Parquet("duration")), RowsIn(Gzip(File.ReadAllBytes(Parquet("duration")))));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void A_zip_archive_is_read_if_it_holds_one_file()
    {
        Assert.Equal(Two, RowsIn(Zip("day/log.csv", "__MACOSX/day/._log.csv")));
        AssertRefused(() => RowsIn(Zip("a.csv", "b.csv")), "several files");

        static byte[] Zip(params string[] names)
        {
            using var bytes = new MemoryStream();
            using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
            {
                foreach (var name in names)
                {
                    using var entry = archive.CreateEntry(name).Open();
                    entry.Write("time,z\n0,1.5\n1,2.125\n"u8);
                }
            }

            return bytes.ToArray();
        }
    }

    [Fact]
    public void A_gzip_file_or_a_workbook_that_is_cut_short_anywhere_is_refused()
    {
        var gzip = Gzip(Encoding.UTF8.GetBytes("time,z\n" + string.Concat(Enumerable.Range(0, 40).Select(row => $"{row},{row * row}\n"))));
        var workbook = TestWorkbook.Of(("Log", Cells));

        foreach (var cut in Enumerable.Range(2, gzip.Length - 2).Select(length => gzip[..length]).Concat([workbook[..200], workbook[..^9]]))
            AssertRefused(() => RowsIn(cut), "truncated or damaged");
    }

    [Fact]
    public void Files_that_unpack_beyond_the_limits_are_refused()
    {
        AssertRefused(() => RowsIn(Gzip(new byte[40 << 20])), "at most 200 times its size");
        AssertRefused(() => RowsIn(TestWorkbook.OfXml(("Log", new string(' ', 33 << 20)))), "A workbook may unpack to at most");
        AssertRefused(
            () => RowsIn(TestWorkbook.OfXml(("Log", "<row r='1000000'><c r='XFD1000000'><v>1</v></c></row>"))), "50 million cells");
    }

    [Fact]
    public void A_workbook_has_the_rules_of_a_text_file_and_names_its_rows()
    {
        var start = new DateTime(2026, 3, 1, 23, 59, 59, 500);
        object?[][] rows =
        [
            ["Trial 3"], [], [null, "Time", "Z", "note"], [null, "UTC", "m"],
            [null, start, 1.5, "5\" mast\tleft"], [null, start.AddSeconds(1), "2.125"],
        ];

        Assert.Equal(Two, RowsIn(TestWorkbook.Of(("Notes", [["About"]]), ("Log", rows))));
        Assert.Equal(2, Warnings.Count);
        AssertRefused(
            () => RowsIn(TestWorkbook.Of(("Notes", []), ("Log", [.. Cells, [], [2, "high"]]))), "sheet 'Log', row 5, column 'z': 'high'");
    }

    [Theory]
    [InlineData("decimal = 'comma'")]
    [InlineData("time_unit = 's'")]
    public void Keys_for_the_text_form_do_no_harm_to_a_workbook(string keys) =>
        Assert.Equal(Two, RowsIn(TestWorkbook.Of(("Log", Cells)), keys));

    [Fact]
    public void Of_several_sheets_that_fit_the_first_is_read_unless_another_is_named()
    {
        var workbook = TestWorkbook.Of(("Run 1", Cells), ("Run 2", [["time", "z"], [7, 8]]));

        Assert.Equal(Two, RowsIn(workbook));
        AssertOneWarning("add sheet = \"Run 2\" to [log]");
        Assert.Equal([(7, 8)], RowsIn(workbook, "sheet = 'run 2'"));
        AssertRefused(() => RowsIn(workbook, "sheet = 'Run 3'"), "The sheets are 'Run 1', 'Run 2'");
    }

    [Theory]
    [InlineData("")]
    [InlineData("time_unit = 'ms'")]
    public void A_Parquet_duration_is_in_seconds(string keys) =>
        Assert.Equal([0, 0.5, 1, 1.5, 2], RowsOf(Parquet("duration"), keys).Select(row => row.Time));

    [Fact]
    public void Half_precision_and_the_members_of_a_struct_are_read()
    {
        Assert.Equal(5, RowsOf(Parquet("unused-float16")).Length);
        Assert.All(RowsOf(Parquet("unused-float16"), "columns.z = 'temp'"), row => Assert.Equal((double)(Half)row.Z, row.Z));
        Assert.All(RowsOf(Parquet("struct"), "columns.z = 'pose.x'"), row => Assert.True(double.IsFinite(row.Z)));
        AssertRefused(() => RowsOf(Parquet("struct")), "'pose.x'");
    }

    [Fact]
    public void A_codec_that_is_not_supported_is_named() => AssertRefused(() => RowsOf(Parquet("hadoop-lz4")), "Hadoop's LZ4 codec");

    internal static string Parquet(string name) => Repository.File($"tests/Qkf.Scenarios.Tests/Logs/Files/{name}.parquet");

    private (double Time, double Z)[] RowsIn(byte[] file, string keys = "") => RowsOf(Folder.Write("log", file), keys);
}
