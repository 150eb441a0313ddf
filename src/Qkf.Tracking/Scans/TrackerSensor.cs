using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking;

/// <summary>One of a tracker's sensors: how its detections correct a track, where it looks, and how well it sees.</summary>
public sealed record TrackerSensor
{
    /// <summary>A sensor that sees the targets whose noise-free measurement lies in <paramref name="region"/>.</summary>
    /// <param name="update">Corrects a track by a detection. Scans find their sensor by its <see cref="Sensor.Name"/>.</param>
    /// <param name="region">
    /// An interval for each component of the measurement. Clutter falls evenly over it. An angle that goes all round is (-π, π).
    /// </param>
    public TrackerSensor(Update update, IEnumerable<(double Lower, double Upper)> region)
    {
        ArgumentNullException.ThrowIfNull(update);
        ArgumentNullException.ThrowIfNull(region);
        (Update, Region) = (update, new(update.Sensor, region));
    }

    /// <summary>Corrects a track by a detection.</summary>
    public Update Update { get; }

    /// <summary>The probability that a scan detects a target in the region. By default it is that of the tracker's settings.</summary>
    public double? DetectionProbability { get; init => field = value is { } given ? Check.DetectionProbability(given) : null; }

    /// <summary>The mean number of false detections in a scan. By default it is that of the tracker's settings.</summary>
    public double? ClutterRate { get; init => field = value is { } given ? Check.ClutterRate(given) : null; }

    /// <summary>
    /// Whether its detections may start tracks, as by default. A sensor that cannot fix a position, such as a bearing, starts none anyway.
    /// </summary>
    public bool StartsTracks { get; init; } = true;

    /// <summary>
    /// A limit to its view that the region cannot state, such as the range of a sensor that measures only a bearing: a model of a
    /// target's state with one output, which is above zero where the sensor sees the target.
    /// </summary>
    public Model? Visibility
    {
        get;
        init => field = value is null || (value.StateSize, value.OutputSize) == (Update.Sensor.Model.StateSize, 1)
            ? value
            : throw Require.Refusal($"The visibility must be a model of the {Update.Sensor.Model.StateSize} states with one output.");
    }

    internal Region Region { get; }

    /// <summary>The tracker's settings, with what this sensor has of its own.</summary>
    internal TrackerSettings Override(TrackerSettings settings) => settings with
    {
        Volume = Region.Volume,
        DetectionProbability = DetectionProbability ?? settings.DetectionProbability,
        ClutterRate = ClutterRate ?? settings.ClutterRate,
    };
}
