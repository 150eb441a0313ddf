using System.IO.Compression;
using Parquet;
using Parquet.Schema;

namespace Qkf.Data.Tables;

/// <summary>
/// Writes a table as Parquet, a row group at a time, so that memory does not depend on its length. The stream stays open.
/// </summary>
internal sealed class ParquetTableWriter : TableWriter
{
    private const int GroupCells = 400_000;

    private readonly Stream output;
    private readonly ColumnBuffer[] columns;

    // Most cells are numbers, so their arrays are kept at hand. Other columns have an empty one, which refuses a number.
    private readonly double[][] numbers;
    private readonly ParquetWriter writer;
    private readonly int groupRows;
    private int row;
    private int column;

    /// <param name="output">Needs only to be written forwards.</param>
    /// <param name="columns">The table's columns.</param>
    /// <param name="metadata">What the table says about itself.</param>
    public ParquetTableWriter(Stream output, IReadOnlyList<Column> columns, TableMetadata metadata)
    {
        this.output = output;
        groupRows = Math.Clamp(GroupCells / columns.Count, 256, 30_000);
        this.columns = [.. columns.Select(column => ColumnBuffer.For(column, groupRows))];
        numbers = [.. this.columns.Select(buffer => (buffer as ColumnBuffer.Numbers)?.Cells ?? [])];
        var options = new ParquetOptions { CompressionMethod = CompressionMethod.Snappy, CompressionLevel = CompressionLevel.Fastest };
        foreach (var text in columns.Where(column => column.Type == ColumnType.Text))
            options.ColumnEncodingHints[text.Name] = EncodingHint.Dictionary;

        var schema = new ParquetSchema(this.columns.Select(buffer => buffer.Field));
        writer = ParquetWriter.CreateAsync(schema, ForwardStream.Over(output), options).GetAwaiter().GetResult();
        Metadata = metadata;
    }

    /// <summary>Stored at the end of the file, so it may take in what only the last row shows.</summary>
    public TableMetadata Metadata { get; set; }

    public override void Add(double number) => numbers[column++][row] = number;

    public override void Add(ReadOnlySpan<double> values)
    {
        var targets = numbers.AsSpan(column, values.Length);
        for (var i = 0; i < targets.Length; i++)
            targets[i][row] = values[i];
        column += values.Length;
    }

    public override void Add(long integer) => ((ColumnBuffer.Values<long>)columns[column++]).Cells[row] = integer;

    public override void Add(string text) => ((ColumnBuffer.Values<ReadOnlyMemory<char>>)columns[column++]).Cells[row] = text.AsMemory();

    public override void Add(bool flag) => ((ColumnBuffer.Values<bool>)columns[column++]).Cells[row] = flag;

    public override void EndRow()
    {
        if (column != columns.Length)
            throw new InvalidOperationException($"The row ends before column '{columns[column].Field.Name}'.");
        column = 0;
        if (++row == groupRows)
            WriteGroup();
    }

    public override void Complete()
    {
        if (row > 0)
            WriteGroup();
        writer.CustomMetadata = Metadata.ToPairs();
        writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
        output.Flush();
    }

    private void WriteGroup()
    {
        using var group = writer.CreateRowGroup();
        foreach (var buffer in columns)
            buffer.WriteAsync(group, row).GetAwaiter().GetResult();
        row = 0;
    }
}
