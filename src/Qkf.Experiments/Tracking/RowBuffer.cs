using Qkf.Data.Tables;

namespace Qkf.Experiments.Tracking;

/// <summary>Rows of any of the tables as bytes: how they are kept until the coordinator writes them.</summary>
internal sealed class RowBuffer : IDisposable
{
    private readonly BinaryWriter writer = new(new MemoryStream());

    /// <summary>Passes each row of a part to the writer of its table.</summary>
    public static void Replay(byte[] part, Func<TrackingTable, (Column[] Columns, TableWriter Writer)> destination)
    {
        using var reader = new BinaryReader(new MemoryStream(part));
        while (reader.BaseStream.Position < part.Length)
        {
            var (columns, table) = destination((TrackingTable)reader.ReadByte());
            foreach (var column in columns)
            {
                if (column.Type == ColumnType.Number)
                    table.Add(reader.ReadDouble());
                else if (column.Type == ColumnType.Integer)
                    table.Add(reader.Read7BitEncodedInt64());
                else
                    table.Add(reader.ReadString());
            }

            table.EndRow();
        }
    }

    /// <summary>Starts a row, whose cells then follow in the order of the table's columns.</summary>
    public RowBuffer Row(TrackingTable table)
    {
        writer.Write((byte)table);
        return this;
    }

    public RowBuffer Numbers(params ReadOnlySpan<double> numbers)
    {
        foreach (var number in numbers)
            writer.Write(number);
        return this;
    }

    public RowBuffer Integers(params ReadOnlySpan<long> integers)
    {
        foreach (var integer in integers)
            writer.Write7BitEncodedInt64(integer);
        return this;
    }

    public RowBuffer Text(string text)
    {
        writer.Write(text);
        return this;
    }

    /// <summary>The rows since the last call.</summary>
    public byte[] TakePart()
    {
        var part = ((MemoryStream)writer.BaseStream).ToArray();
        writer.BaseStream.SetLength(0);
        return part;
    }

    public void Dispose() => writer.Dispose();
}
