using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking;

/// <summary>The detections of one look at the scene by one sensor, in any order. A scan with none is evidence too.</summary>
public sealed record Scan
{
    private readonly double[] values;

    /// <summary>Copies the detections, each of which has a value for every component of the sensor.</summary>
    public Scan(double time, IEnumerable<double[]> detections)
    {
        ArgumentNullException.ThrowIfNull(detections);
        Time = Check.That(time, double.IsFinite(time), "The time of a scan", "finite");
        var rows = detections.ToList();
        (Count, Size) = (rows.Count, rows.FirstOrDefault()?.Length ?? 0);
        if (rows.Exists(row => row is null || row.Length != Size || !Array.TrueForAll(row, double.IsFinite)))
            throw new ArgumentException(FormattableString.Invariant($"The detections at time {time} must be of one size, and finite."));
        values = [.. rows.SelectMany(row => row)];
    }

    /// <summary>When the sensor looked.</summary>
    public double Time { get; }

    /// <summary>The number of detections.</summary>
    public int Count { get; }

    /// <summary>The <see cref="Filters.Sensor.Name"/> of the sensor that looked. A tracker with one sensor needs none.</summary>
    public string? Sensor { get; init; }

    /// <summary>What the models read besides the state, such as the place of a moving sensor.</summary>
    public ImmutableArray<double> Inputs { get; init => field = value.IsDefault ? [] : value; } = [];

    /// <summary>The number of components in each detection.</summary>
    internal int Size { get; }

    /// <summary>The detections, one after another.</summary>
    internal ReadOnlySpan<double> Values => values;

    /// <summary>The time and the inputs without a detection, which is all that a prediction needs.</summary>
    internal Observation Arrival => new(Time) { Inputs = Inputs };

    /// <summary>The components of one detection.</summary>
    public ReadOnlySpan<double> this[int detection] => values.AsSpan(detection * Size, Size);

    /// <inheritdoc/>
    public bool Equals(Scan? other) =>
        other is not null && (Time, Count, Sensor) == (other.Time, other.Count, other.Sensor) && Values.SequenceEqual(other.Values)
            && Inputs.SequenceEqual(other.Inputs);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Time, Count);
}
