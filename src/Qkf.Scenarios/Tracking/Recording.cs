using System.Runtime.InteropServices;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The frames of a user's files, and the bytes as which they reach a silo.</summary>
internal static class Recording
{
    /// <summary>The most rows in a file of detections or of truth. Both are held in memory, and sent to a silo whole.</summary>
    public const int MostRows = 4_000_000;

    public static Frame[] Load(
        TrackingScenario tracking, string detectionsPath, string? truthPath, Action<string> warn, CancellationToken cancellation = default)
    {
        using var log = MeasurementLog.Open(detectionsPath, tracking.Scenario, cancellation);
        var detections = new DetectionFile(log, tracking, cancellation);
        var truth = truthPath is null
            ? null
            : new TruthFile(truthPath, tracking, [.. detections.Scans.Select(scan => scan.Time)], log.Origin, cancellation);
        foreach (var warning in log.Warnings.Concat(detections.Warnings).Concat(truth?.Warnings ?? []))
            warn(warning);
        return [.. detections.Scans.Select((scan, i) => new Frame(scan, truth?.Targets[i]))];
    }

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
            var truth = hasTruth ? Many(() => new Target(reader.ReadString(), Numbers(tracking.Position.Length))) : null;
            if (truth is not null && !truth.All(target => target.Position.All(double.IsFinite)))
                throw new InvalidDataException("A true position is not finite.");
            frames[i] = new Frame(scan, truth);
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
            return numbers;
        }
    }
}
