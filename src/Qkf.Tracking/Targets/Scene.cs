using System.Collections.Immutable;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Scans;
using Qkf.Tracking.Targets;

namespace Qkf.Tracking;

/// <summary>All that a tracker knows after a scan.</summary>
public sealed record Scene
{
    internal Scene(double time, ImmutableArray<Track> tracks, long births, ValueArray<SensorHistory> histories = default) =>
        (Time, Tracks, Births, Histories) = (time, tracks, births, histories);

    /// <summary>The scene before the first scan.</summary>
    public static Scene Empty { get; } = new(double.NegativeInfinity, [], 0);

    /// <summary>The time of the last scan.</summary>
    public double Time { get; }

    /// <summary>The living tracks, tentative and confirmed, in order of birth.</summary>
    public ImmutableArray<Track> Tracks { get; }

    /// <summary>The tracks to report.</summary>
    public IEnumerable<Track> Confirmed => Tracks.Where(track => track.IsConfirmed);

    /// <summary>How many track numbers have been given out.</summary>
    internal long Births { get; }

    /// <summary>One for each sensor, or none before the first scan.</summary>
    internal ValueArray<SensorHistory> Histories { get; }

    /// <summary>In all the scans so far.</summary>
    internal FailedPredictions Failures { get; init; }

    /// <inheritdoc/>
    public bool Equals(Scene? other) =>
        other is not null && Time.Equals(other.Time) && (Births, Histories, Failures) == (other.Births, other.Histories, other.Failures)
            && Tracks.SequenceEqual(other.Tracks);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Time, Births, Tracks.Length);

    internal static Scene Read(BinaryReader reader) => new(
        reader.ReadDouble(),
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => Track.Read(reader))],
        reader.ReadInt64(),
        new(Enumerable.Range(0, reader.ReadInt32()).Select(_ => SensorHistory.Read(reader)).ToArray()))
    {
        Failures = FailedPredictions.Read(reader),
    };

    internal void Write(BinaryWriter writer)
    {
        writer.Write(Time);
        writer.Write(Tracks.Length);
        foreach (var track in Tracks)
            track.Write(writer);
        writer.Write(Births);
        writer.Write(Histories.Length);
        foreach (var history in Histories.Span)
            history.Write(writer);
        Failures.Write(writer);
    }
}
