using System.Buffers.Binary;

namespace Qkf.Data.Reading;

/// <summary>
/// Some writers put fields of their own in a column's metadata, under numbers that the standard has since given to others. Thrift skips a
/// field of the wrong type, but Parquet.Net misreads it. This shows the file without those fields.
/// </summary>
internal sealed class ParquetFooter : Stream
{
    private const int MostBytes = 64 << 20;
    private const int MostDepth = 32;

    // The standard's last field that every writer agrees on: encoding_stats.
    private const int LastAgreedField = 13;

    // The fields that lead from FileMetaData to a ColumnMetaData: row_groups, columns, meta_data.
    private static readonly int[] PathToColumn = [4, 1, 3];

    private readonly Stream file;
    private readonly byte[] footer;
    private readonly long start;
    private readonly List<(int Start, int End)> unwanted = [];
    private int next;

    public ParquetFooter(Stream file)
    {
        Span<byte> end = stackalloc byte[8];
        file.Position = file.Length - end.Length;
        file.ReadExactly(end);
        var length = BinaryPrimitives.ReadInt32LittleEndian(end);
        (this.file, start) = (file, file.Length - end.Length - length);
        footer = length <= MostBytes && start > 0 ? new byte[length] : throw new InvalidDataException("The footer's length is wrong.");
        file.Position = start;
        file.ReadExactly(footer);
        WalkStruct(0, isOnPath: true);

        // A reader stops at the footer's last field, so its length may stay.
        var kept = new List<byte>(footer.Length);
        foreach (var (from, to) in unwanted.Select(part => part.End).Prepend(0).Zip(unwanted.Select(part => part.Start).Append(length)))
            kept.AddRange(footer.AsSpan(from..to));
        kept.CopyTo(footer);
    }

    // The types of Thrift's compact protocol.
    private enum Kind
    {
        True = 1,
        False,
        Byte,
        Int16,
        Int32,
        Int64,
        Double,
        Binary,
        List,
        Set,
        Map,
        Struct,
    }

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => file.Length;

    public override long Position { get => file.Position; set => file.Position = value; }

    public override int Read(byte[] buffer, int offset, int count)
    {
        var position = file.Position;
        var read = file.Read(buffer, offset, count);
        var (from, to) = (Math.Max(position, start), Math.Min(position + read, start + footer.Length));
        if (from < to)
            footer.AsSpan((int)(from - start), (int)(to - from)).CopyTo(buffer.AsSpan(offset + (int)(from - position)));
        return read;
    }

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <summary>A field's first byte holds its type, and how much its number is above the last.</summary>
    private void WalkStruct(int depth, bool isOnPath)
    {
        var isColumn = isOnPath && depth == PathToColumn.Length;
        int? firstUnwanted = null;
        for (var field = 0; footer[next++] is not 0 and var mark;)
        {
            var fieldStart = next - 1;
            field = mark >> 4 == 0 ? (int)(Varint() >> 1) : field + (mark >> 4);
            if (isColumn && field > LastAgreedField)
                firstUnwanted ??= fieldStart;
            if ((Kind)(mark & 15) is not (Kind.True or Kind.False) and var kind)
                Walk(kind, depth + 1, isOnPath && depth < PathToColumn.Length && field == PathToColumn[depth]);
        }

        if (firstUnwanted is { } from)
            unwanted.Add((from, next - 1));
    }

    private void Walk(Kind kind, int depth, bool isOnPath)
    {
        if (depth > MostDepth)
            throw new InvalidDataException("The footer is nested too deeply.");
        if (kind == Kind.Struct)
        {
            WalkStruct(depth, isOnPath);
        }
        else if (kind is Kind.List or Kind.Set)
        {
            var mark = footer[next++];
            var item = (Kind)(mark & 15);
            for (var left = mark >> 4 == 15 ? Varint() : mark >> 4; left > 0; left--)
                Walk(item, item == Kind.Struct ? depth : depth + 1, isOnPath);
        }
        else if (kind is Kind.Int16 or Kind.Int32 or Kind.Int64)
        {
            Varint();
        }
        else
        {
            var length = kind switch
            {
                Kind.True or Kind.False or Kind.Byte => 1,
                Kind.Double => 8,
                Kind.Binary => Varint(),
                _ => -1,
            };
            next += length >= 0 && length <= footer.Length - next ? (int)length : throw new InvalidDataException("A field is damaged.");
        }
    }

    private long Varint()
    {
        var value = 0L;
        for (var shift = 0; ; shift += 7)
        {
            value |= (footer[next] & 0x7FL) << shift;
            if (footer[next++] < 0x80)
                return value;
        }
    }
}
