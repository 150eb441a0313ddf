using System.Runtime.InteropServices;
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
        writer.Write(step.Likelihood.Factor);
        writer.Write(step.Likelihood.Exponent);
        writer.Write(step.ResidualCount);
        writer.Write(step.InputCount);
        writer.Write((byte)step.Status);
        writer.Write(step.Repaired);
        writer.Write(step.HasControls);
        WriteArray(estimate.AngleIndices.Span, writer);
        writer.Write(estimate.Layout.Entries.Length);
        foreach (var (key, length) in estimate.Layout.Entries.Span)
        {
            writer.Write(key);
            writer.Write(length);
        }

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
            Likelihood = new(reader.ReadDouble(), reader.ReadDouble()),
            ResidualCount = reader.ReadInt32(),
            InputCount = reader.ReadInt32(),
            Status = (StepStatus)reader.ReadByte(),
            Repaired = reader.ReadBoolean(),
            HasControls = reader.ReadBoolean(),
        };
        var angles = new ValueArray<int>(ReadArray<int>(reader));
        return new(size, cells, step, angles) { Layout = ReadLayout(reader), Ensemble = ReadEnsemble(reader) };
    }

    private static MemoryLayout ReadLayout(BinaryReader reader)
    {
        var entries = new (string, int)[reader.ReadInt32()];
        foreach (ref var entry in entries.AsSpan())
            entry = (reader.ReadString(), reader.ReadInt32());
        return entries.Length == 0 ? MemoryLayout.Empty : new(new ValueArray<(string, int)>(entries));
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
