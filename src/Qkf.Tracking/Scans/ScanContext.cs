using Qkf.Filters;
using Qkf.Numerics.Algebra;

namespace Qkf.Tracking.Scans;

/// <summary>A scan, the number of the sensor that made it, and what is known of every sensor up to and including it.</summary>
internal sealed record ScanContext(Scan Scan, int Sensor, ValueArray<SensorHistory> Histories)
{
    /// <summary>The time since the last earlier scan of any sensor, which a sensor may read as <c>dt</c>. Zero at the first.</summary>
    public double Interval => Histories[Sensor].Interval;

    /// <summary>What a sensor's models read now. A moving sensor is taken to be where it was at its last scan.</summary>
    public ModelContext For(int sensor) => new(Scan.Time, Interval, Histories[sensor].Inputs.Span);
}

/// <summary>What a tracker remembers of one sensor's scans. The default is a sensor that has made none.</summary>
internal readonly record struct SensorHistory(
    bool HasScanned, double LastTime, double Interval, double LongestGap, ValueArray<double> Inputs)
{
    private const int GapsOfSilence = 10;

    public static SensorHistory Read(BinaryReader reader) => new(
        reader.ReadBoolean(),
        reader.ReadDouble(),
        reader.ReadDouble(),
        reader.ReadDouble(),
        new(Enumerable.Range(0, reader.ReadInt32()).Select(_ => reader.ReadDouble()).ToArray()));

    /// <summary>Whether more scans can be expected of it. Tracks must not wait for ever on a sensor that was switched off.</summary>
    public bool IsActive(double time) => HasScanned && (LongestGap == 0 || time - LastTime <= GapsOfSilence * LongestGap);

    /// <summary>With one more scan, given the histories of all the sensors before it.</summary>
    public SensorHistory After(Scan scan, IEnumerable<SensorHistory> all)
    {
        var latest = all.MaxBy(history => history.HasScanned ? history.LastTime : double.NegativeInfinity);
        var interval = latest.HasScanned && scan.Time > latest.LastTime ? scan.Time - latest.LastTime : latest.Interval;
        return new(true, scan.Time, interval, HasScanned ? Math.Max(LongestGap, scan.Time - LastTime) : 0, new(scan.Inputs));
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(HasScanned);
        writer.Write(LastTime);
        writer.Write(Interval);
        writer.Write(LongestGap);
        writer.Write(Inputs.Length);
        foreach (var input in Inputs.Span)
            writer.Write(input);
    }
}
