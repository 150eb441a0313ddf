using System.Runtime.InteropServices;
using Qkf.Filters.Ensembles;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>An estimate as bytes, exactly. Checkpoints hold this layout: a change to it is a change of their format version.</summary>
internal static class EstimateFormat
{
    public static void Write(Estimate estimate, BinaryWriter writer)
    {
        if (estimate.Shape is not null)
            throw new NotSupportedException("A prior that carries a distribution cannot be stored.");

        var step = estimate.Step;
        writer.Write(estimate.Size);
        WriteArray(estimate.Cells, writer);
        writer.Write(step.Time);
        writer.Write(step.Interval);
        writer.Write(step.Nis);
        writer.Write(step.Wariness.Strain);
        writer.Write(step.Wariness.Doubt);
        writer.Write(step.Wariness.HasClaimed);
        writer.Write(step.Wariness.Widenings);
        writer.Write(step.ResidualCount);
        writer.Write(step.InputCount);
        writer.Write((byte)step.Status);
        writer.Write(step.Repaired);
        WriteArray(estimate.AngleIndices.Span, writer);
        writer.Write(estimate.Ensemble?.Size ?? 0);
        if (estimate.Ensemble is { Random: var (a, b, c, d) } ensemble)
        {
            WriteArray([a, b, c, d], writer);
            WriteArray(ensemble.Members.Span, writer);
        }
    }

    public static Estimate Read(BinaryReader reader)
    {
        var size = reader.ReadInt32();
        var cells = ReadArray<double>(reader);
        var step = new StepRecord
        {
            Time = reader.ReadDouble(),
            Interval = reader.ReadDouble(),
            Nis = reader.ReadDouble(),
            Wariness = new(reader.ReadDouble(), reader.ReadDouble(), reader.ReadBoolean(), reader.ReadByte()),
            ResidualCount = reader.ReadInt32(),
            InputCount = reader.ReadInt32(),
            Status = (StepStatus)reader.ReadByte(),
            Repaired = reader.ReadBoolean(),
        };
        return new(size, cells, step, new ValueArray<int>(ReadArray<int>(reader))) { Ensemble = ReadEnsemble(reader) };
    }

    private static Ensemble? ReadEnsemble(BinaryReader reader)
    {
        var size = reader.ReadInt32();
        if (size == 0)
            return null;
        var words = ReadArray<ulong>(reader);
        return new(size, new(words[0], words[1], words[2], words[3]), new(ReadArray<double>(reader)));
    }

    private static void WriteArray<T>(ReadOnlySpan<T> items, BinaryWriter writer)
        where T : struct
    {
        writer.Write(items.Length);
        writer.Write(MemoryMarshal.AsBytes(items));
    }

    private static T[] ReadArray<T>(BinaryReader reader)
        where T : struct
    {
        var items = new T[reader.ReadInt32()];
        reader.ReadExactly(MemoryMarshal.AsBytes(items.AsSpan()));
        return items;
    }
}
