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
    private readonly ForwardStream.Relay relay;
    private readonly ColumnBuffer[] columns;

    // Most cells are numbers, so their arrays are kept at hand. Other columns have an empty one, which refuses a number.
    private readonly double[][] numbers;
    private readonly ParquetWriter writer;
    private readonly int groupRows;
    private int row;
    private int column;

    // Parquet.Net orders text by its UTF-16 and the format by its UTF-8, which agree only where there are no surrogates.
    private bool boundsFollowFormat = true;

    /// <param name="output">Needs only to be written forwards.</param>
    /// <param name="columns">The table's columns.</param>
    /// <param name="metadata">What the table says about itself.</param>
    public ParquetTableWriter(Stream output, IReadOnlyList<Column> columns, TableMetadata metadata)
    {
        (this.output, relay) = (output, new(output));
        groupRows = Math.Clamp(GroupCells / columns.Count, 256, 30_000);
        this.columns = [.. columns.Select(column => ColumnBuffer.For(column, groupRows))];
        numbers = [.. this.columns.Select(buffer => (buffer as ColumnBuffer.Numbers)?.Cells ?? [])];
        var options = new ParquetOptions { CompressionMethod = CompressionMethod.Snappy, CompressionLevel = CompressionLevel.Fastest };
        foreach (var text in columns.Where(column => column.Type == ColumnType.Text))
            options.ColumnEncodingHints[text.Name] = EncodingHint.Dictionary;

        var schema = new ParquetSchema(this.columns.Select(buffer => buffer.Field));
        writer = ParquetWriter.CreateAsync(schema, relay, options).GetAwaiter().GetResult();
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

    public override void Add(string text)
    {
        boundsFollowFormat &= !text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF');
        ((ColumnBuffer.Values<ReadOnlyMemory<char>>)columns[column++]).Cells[row] = text.AsMemory();
    }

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
        using var footer = new MemoryStream();
        relay.Output = footer;
        writer.DisposeAsync().AsTask().GetAwaiter().GetResult();
        if (boundsFollowFormat)
            ParquetFooter.WriteWithColumnOrders(footer.ToArray(), columns.Length, output);
        else
            footer.WriteTo(output);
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
