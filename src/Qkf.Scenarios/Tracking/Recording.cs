using System.Runtime.InteropServices;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The frames of a user's files as bytes, which is how they reach a silo.</summary>
internal static class Recording
{
    public static void Write(IReadOnlyList<Frame> frames, BinaryWriter writer)
    {
        writer.Write(frames.Count);
        writer.Write(frames[0].Truth is not null);
        foreach (var (scan, truth) in frames)
        {
            writer.Write(scan.Time);
            writer.Write(scan.Count);
            writer.Write(MemoryMarshal.AsBytes(scan.Values));
            writer.Write(MemoryMarshal.AsBytes(scan.Inputs.AsSpan()));
            if (truth is null)
                continue;
            writer.Write(truth.Length);
            foreach (var target in truth)
            {
                writer.Write(target.Name);
                writer.Write(MemoryMarshal.AsBytes(target.Position.AsSpan()));
            }
        }
    }

    /// <summary>Holds what it reads to the limits of the files' readers, since a silo does not trust its clients.</summary>
    public static Frame[] Read(BinaryReader reader, TrackingScenario tracking)
    {
        var (frames, hasTruth) = (new Frame[Count(1, Limits.Steps)], reader.ReadBoolean());
        for (var i = 0; i < frames.Length; i++)
        {
            var scan = new Scan(reader.ReadDouble(), Many(() => Numbers(tracking.Sensor.Components.Length)))
            {
                Inputs = [.. Numbers(tracking.Scenario.Inputs.Length)],
            };
            if (i > 0 && scan.Time <= frames[i - 1].Scan.Time)
                throw new InvalidDataException("The scans are not in time order.");
            frames[i] = new Frame(scan, hasTruth ? Many(() => new Target(reader.ReadString(), Numbers(tracking.Position.Length))) : null);
        }

        return frames;

        int Count(int least, int most) => reader.ReadInt32() is var count && count >= least && count <= most
            ? count
            : throw new InvalidDataException($"A count of {count} is not from {least} to {most}.");

        T[] Many<T>(Func<T> read) => [.. Enumerable.Range(0, Count(0, TrackingScenario.MostDetectionsInScan)).Select(_ => read())];

        double[] Numbers(int count)
        {
            var numbers = new double[count];
            reader.ReadExactly(MemoryMarshal.AsBytes(numbers.AsSpan()));
            return Array.TrueForAll(numbers, double.IsFinite) ? numbers : throw new InvalidDataException("A number is not finite.");
        }
    }
}
