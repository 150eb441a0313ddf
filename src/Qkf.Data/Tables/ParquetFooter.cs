using System.Buffers.Binary;

namespace Qkf.Data.Tables;

/// <summary>
/// Adds <c>column_orders</c> to a footer. Parquet.Net leaves it out, and without it the format says that the least and greatest values
/// of a row group mean nothing, so strict readers cannot skip any.
/// </summary>
internal static class ParquetFooter
{
    // Thrift's compact protocol. A field's header in its long form, a type and a zigzag number, does not depend on the field before it.
    private const byte Stop = 0;
    private const byte List = 9;
    private const byte Struct = 12;
    private const byte ColumnOrdersField = 7 << 1;
    private const int LongList = 15;

    /// <summary>The footer's length and the letters PAR1 end the file.</summary>
    private const int TrailerLength = 8;

    /// <summary>The union <c>ColumnOrder</c> with its field 1, the empty struct <c>TypeDefinedOrder</c>.</summary>
    private static ReadOnlySpan<byte> TypeDefinedOrder => [(1 << 4) | Struct, Stop, Stop];

    /// <param name="ending">The end of a file, from anywhere before the last byte of its footer.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="output">Gets that ending with the field added.</param>
    public static void WriteWithColumnOrders(ReadOnlySpan<byte> ending, int columns, Stream output)
    {
        using var added = new MemoryStream();
        using var writer = new BinaryWriter(added);
        writer.Write([List, ColumnOrdersField, (byte)((Math.Min(columns, LongList) << 4) | Struct)]);
        if (columns >= LongList)
            writer.Write7BitEncodedInt(columns);
        for (var column = 0; column < columns; column++)
            writer.Write(TypeDefinedOrder);

        var trailer = ending[^TrailerLength..];
        var footerLength = BinaryPrimitives.ReadInt32LittleEndian(trailer) + (int)added.Length;
        writer.Write(Stop);
        writer.Write(footerLength);
        writer.Write(trailer[sizeof(int)..]);

        output.Write(ending[..^(TrailerLength + sizeof(byte))]);
        added.WriteTo(output);
    }
}
