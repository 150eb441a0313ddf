using Parquet;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Tests.Tables;

/// <summary>A reader that is told the order of a column trusts its least and greatest values, and skips row groups by them.</summary>
public sealed class ColumnOrderTests : IDisposable
{
    private readonly TempFolder folder = new();

    private string File => folder["table.parquet"];

    public void Dispose() => folder.Dispose();

    /// <summary>Thrift writes the length of a list in three ways over this range.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(14)]
    [InlineData(15)]
    [InlineData(300)]
    public async Task The_footer_gives_each_column_the_order_of_its_type(int columns)
    {
        double[] row = [.. Enumerable.Range(0, columns).Select(column => column + 0.5)];
        Write([.. Enumerable.Range(0, columns).Select(column => Column.Number($"c{column}"))], [row], (table, cells) => table.Add(cells));

        await using var reader = await ParquetReader.CreateAsync(File);
        Assert.Equal(columns, reader.Metadata!.ColumnOrders!.Count(order => order.TYPEORDER is not null));
        Assert.Equal(row.Cast<object?>(), DuckDb.Query($"from '{File}'").Single());
    }

    [Theory]
    [InlineData("B", "a")]
    [InlineData("Z", "_", "z", "é")]
    [InlineData("", "a-b", "ab")]
    [InlineData("z", "π", "ｚ")]
    public void Text_is_ordered_by_its_bytes(params string[] ascending)
    {
        Write([Column.Text("c")], Enumerable.Reverse(ascending), (table, text) => table.Add(text));

        Assert.Equal([ascending[0], ascending[^1]], Bounds());
    }

    [Fact]
    public async Task No_order_is_claimed_for_text_that_UTF_16_orders_otherwise()
    {
        Write([Column.Text("c")], ["ｚ", "𝑥"], (table, text) => table.Add(text));

        await using var reader = await ParquetReader.CreateAsync(File);
        Assert.Null(reader.Metadata!.ColumnOrders);
    }

    [Fact]
    public void A_missing_number_is_neither_least_nor_greatest()
    {
        Write([Column.Number("c")], [double.NaN, 2, -3, double.NaN, 0], (table, number) => table.Add(number));

        Assert.Equal(["-3.0", "2.0"], Bounds());
    }

    [Fact]
    public void Integers_are_signed()
    {
        Write([Column.Integer("c")], [5L, -7, 0], (table, integer) => table.Add(integer));

        Assert.Equal(["-7", "5"], Bounds());
    }

    private object?[] Bounds() => DuckDb.Query($"select stats_min_value, stats_max_value from parquet_metadata('{File}')").Single();

    private void Write<T>(Column[] columns, IEnumerable<T> rows, Action<TableWriter, T> add)
    {
        using var stream = System.IO.File.Create(File);
        var table = new ParquetTableWriter(stream, columns, new("test", "", 0));
        foreach (var row in rows)
        {
            add(table, row);
            table.EndRow();
        }

        table.Complete();
    }
}
