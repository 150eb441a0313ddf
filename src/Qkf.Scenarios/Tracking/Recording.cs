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
        TrackingScenario tracking, IReadOnlyList<string> paths, string? truthPath, Action<string> warn,
        CancellationToken cancellation = default)
    {
        var logs = MeasurementLog.WithoutTruth(paths, truthPath, tracking.Scenario, cancellation);
        using var log = MeasurementLog.Open(logs, truthPath: null, tracking.Scenario, cancellation);
        var detections = new DetectionFile(log, tracking, cancellation);
        var truth = truthPath is null
            ? null
            : new TruthFile(truthPath, tracking, [.. detections.Scans.Select(scans => scans[0].Time)], log.Timeline, cancellation);
        foreach (var warning in log.Warnings.Concat(detections.Warnings).Concat(truth?.Warnings ?? []))
            warn(warning);
        return [.. detections.Scans.Select((scans, i) => new Frame(scans, truth?.Targets[i]))];
    }

    /// <summary>With one sensor a frame is one scan, so its count of scans and the number of their sensor are left out.</summary>
    public static void Write(IReadOnlyList<Frame> frames, TrackingScenario tracking, BinaryWriter writer)
    {
        writer.Write(frames.Count);
        writer.Write(frames[0].Truth is not null);
        foreach (var (scans, truth) in frames)
        {
            writer.Write(scans[0].Time);
            if (tracking.HasSeveralSensors)
                writer.Write(scans.Length);
            foreach (var scan in scans)
            {
                if (tracking.HasSeveralSensors)
                    writer.Write(tracking.SensorOf(scan));
                writer.Write(scan.Count);
                writer.Write(MemoryMarshal.AsBytes(scan.Values));
                writer.Write(MemoryMarshal.AsBytes(scan.Inputs.AsSpan()));
            }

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
            var time = reader.ReadDouble();
            Scan[] scans =
                [.. Enumerable.Range(0, tracking.HasSeveralSensors ? Count(1, tracking.Sensors.Length) : 1).Select(_ => ReadScan(time))];
            if (i > 0 && time <= frames[i - 1].Time)
                throw new InvalidDataException("The scans are not in time order.");
            var truth = hasTruth ? Many(() => new Target(reader.ReadString(), Numbers(tracking.Position.Length))) : null;
            if (truth is not null && !truth.All(target => target.Position.All(double.IsFinite)))
                throw new InvalidDataException("A true position is not finite.");
            frames[i] = new Frame([.. scans], truth);
        }

        return frames;

        Scan ReadScan(double time)
        {
            var sensor = tracking.HasSeveralSensors ? Count(0, tracking.Sensors.Length - 1) : 0;
            var detections = Many(() => Numbers(tracking.Sensors[sensor].Size));
            return tracking.ScanOf(sensor, time, detections, [.. Numbers(tracking.Scenario.Inputs.Length)]);
        }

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
