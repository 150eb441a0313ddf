using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// Which blocks of a job have been merged. It is stored as one value with their totals, so whichever copy survives a failure, no block
/// is counted twice or left out.
/// </summary>
internal sealed class MergedBlocks
{
    /// <summary>For each merged block, from the first, how many parts it saved.</summary>
    public List<int> Parts { get; } = [];

    public Dictionary<string, int> BySilo { get; } = [];

    public long Units { get; private set; }

    public int Count => Parts.Count;

    public static (MergedBlocks Merged, byte[] Totals) Decode(byte[] bytes)
    {
        using var reader = Bytes.Reader(bytes);
        var merged = new MergedBlocks { Units = reader.ReadInt64() };
        for (var count = reader.ReadInt32(); count > 0; count--)
            merged.Parts.Add(reader.Read7BitEncodedInt());
        for (var count = reader.ReadInt32(); count > 0; count--)
            merged.BySilo[reader.ReadString()] = reader.ReadInt32();
        return (merged, bytes[(int)reader.BaseStream.Position..]);
    }

    public void Add(string silo, long units, int parts)
    {
        Parts.Add(parts);
        BySilo[silo] = BySilo.GetValueOrDefault(silo) + 1;
        Units += units;
    }

    public byte[] Encode(byte[] totals) =>
    [
        .. Bytes.Of(writer =>
        {
            writer.Write(Units);
            writer.Write(Parts.Count);
            Parts.ForEach(writer.Write7BitEncodedInt);
            writer.Write(BySilo.Count);
            foreach (var (silo, blocks) in BySilo)
            {
                writer.Write(silo);
                writer.Write(blocks);
            }
        }),
        .. totals,
    ];
}
