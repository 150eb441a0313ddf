using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Tests.Tables;

public sealed class TableTests : IDisposable
{
    private static readonly Column[] Columns = [Column.Text("filter"), Column.Integer("run"), Column.Number("a.b"), Column.Flag("lost")];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(70_001)]
    public void DuckDb_and_our_reader_both_get_back_what_was_written(int rows)
    {
        var path = Write(rows);

        var expected = Enumerable.Range(0, rows).ToArray();
        Assert.Equal(
            expected.Select(row => new object?[] { Name(row), (long)row, double.IsNaN(Value(row)) ? null : Value(row), row % 5 == 0 }),
            DuckDb.Query($"select * from '{path}'"));
        using var table = TableReader.Open(path);
        Assert.Equal(rows, table.Rows);
        Assert.Equal(expected.Select(Name), table.Texts("filter"));
        Assert.Equal(expected.Select(Value), table.Numbers("a.b"));
        Assert.Equal(expected.Select(row => row % 5 == 0 ? 1.0 : 0), table.Numbers("lost"));
    }

    [Fact]
    public void A_table_carries_its_format_scenario_seed_and_version()
    {
        var path = Write(1);

        var stored = DuckDb.Metadata(path);
        Assert.Equal(("1", "[state] # µ", "18446744073709551615"), (stored["qkf.format"], stored["qkf.scenario"], stored["qkf.seed"]));
        Assert.Equal(TableMetadata.ThisProgram, stored["qkf.version"]);
        using var table = TableReader.Open(path);
        Assert.Equal(("test", ulong.MaxValue), (table.Metadata.Kind, table.Metadata.Seed));
        Assert.Equal([KeyValuePair.Create("runs", "7")], table.Metadata.Extra);
    }

    [Theory]
    [InlineData("", "not written by qkf")]
    [InlineData(", kv_metadata {'qkf.format': '2'}", "Use a newer qkf")]
    public void A_foreign_or_newer_table_is_refused(string options, string phrase)
    {
        DuckDb.Query($"copy (select 1 as x) to '{folder["t.parquet"]}' (format parquet{options})");

        Assert.Contains(
            phrase, Assert.Throws<InputException>(() => TableReader.Open(folder["t.parquet"])).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Csv_keeps_every_digit_and_keeps_text_as_text()
    {
        using var text = new StringWriter();
        var table = new CsvTableWriter(text, [Column.Text("a,b"), Column.Text("c"), Column.Number("d"), Column.Number("e")]);
        table.Add("=1+1");
        table.Add("say \"so\"");
        table.Add([0.1 + 0.2, double.NaN]);
        table.EndRow();

        Assert.Equal("\"a,b\",c,d,e\n'=1+1,\"say \"\"so\"\"\",0.30000000000000004,\n", text.ToString());
    }

    private static string Name(int row) => row % 2 == 0 ? "ekf" : "qékf";

    private static double Value(int row) => row % 3 == 0 ? double.NaN : Math.Sqrt(row);

    private string Write(int rows)
    {
        using var file = File.Create(folder["t.parquet"]);
        var table = new ParquetTableWriter(file, Columns, new TableMetadata("test", "[state] # µ", ulong.MaxValue).With("runs", "7"));
        for (var row = 0; row < rows; row++)
        {
            table.Add(Name(row));
            table.Add(row);
            table.Add(Value(row));
            table.Add(row % 5 == 0);
            table.EndRow();
        }

        table.Complete();
        return file.Name;
    }
}
