using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Gating;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking.Targets;

/// <summary>How one scan counts towards the life of a track.</summary>
/// <param name="IsCovered">Whether any sensor has the track in view.</param>
/// <param name="Share">
/// The part of a round of scans that this one is, where a round is one scan by each sensor that has the track in view. Survival and
/// changes of mode are stated for a round, so a sensor that looks elsewhere does not age the track, however often it scans.
/// </param>
internal readonly record struct Exposure(bool IsCovered, double Share)
{
    public static Exposure Full => new(IsCovered: true, Share: 1);
}

/// <summary>Which sensors can see a track.</summary>
internal sealed class Coverage(TrackerSensor[] sensors)
{
    // How far out a track's uncertainty is probed for the edge of a sensor's visibility, in standard deviations.
    private const double ProbeDistance = 2;

    public Exposure ExposureOf(Estimate track, ScanContext context)
    {
        var (active, seeing, isSeen) = (0, 0, false);
        for (var i = 0; i < sensors.Length; i++)
        {
            if (!context.Histories[i].IsActive(context.Scan.Time))
                continue;
            active++;
            if (Sees(sensors[i], track.Mean, context.For(i)))
                (seeing, isSeen) = (seeing + 1, isSeen || i == context.Sensor);
        }

        return seeing == 0 ? new(IsCovered: false, 1.0 / active) : new(IsCovered: true, isSeen ? 1.0 / seeing : 0);
    }

    /// <summary>The probability that the target lies in the sensor's region, with its components taken as independent.</summary>
    public double ProbabilityInRegion(int sensor, ReadOnlySpan<Forecast> forecasts)
    {
        var (region, noise, total) = (sensors[sensor].Region, sensors[sensor].Update.Sensor.Noise, 0.0);
        foreach (var forecast in forecasts)
        {
            var probability = forecast.Weight;
            for (var i = 0; i < noise.Size; i++)
                probability *= region.Probability(i, forecast.Mean[i] - forecast.Scale(i) * noise.Mean(i), forecast.Variance(i));
            total += probability;
        }

        return Math.Min(total, 1);
    }

    /// <summary>The share of points around the track at which the sensor's <see cref="TrackerSensor.Visibility"/> holds.</summary>
    public double ProbabilityVisible(ReadOnlySpan<Mode> modes, ScanContext context)
    {
        if (sensors[context.Sensor].Visibility is not { } visibility)
            return 1;

        using var scope = Workspace.Open();
        var track = Mode.Mix(modes);
        var now = context.For(context.Sensor);
        var point = scope.Work.Copy(track.Mean);
        var visible = Holds(visibility, point, now) ? 1.0 : 0;
        foreach (var state in visibility.Reads)
        {
            for (var side = -1; side <= 1; side += 2)
            {
                point[state] = track.Mean[state] + side * ProbeDistance * Math.Sqrt(track.Variance(state));
                visible += Holds(visibility, point, now) ? 1 : 0;
            }

            point[state] = track.Mean[state];
        }

        return visible / (1 + 2 * visibility.Reads.Length);
    }

    private static bool Sees(TrackerSensor sensor, ReadOnlySpan<double> state, in ModelContext context)
    {
        var model = sensor.Update.Sensor.Model;
        Span<double> measurement = stackalloc double[model.OutputSize];
        model.Evaluate(state, context, measurement);
        return sensor.Region.Contains(measurement) && (sensor.Visibility is not { } visibility || Holds(visibility, state, context));
    }

    private static bool Holds(Model condition, ReadOnlySpan<double> state, in ModelContext context)
    {
        Span<double> value = stackalloc double[1];
        condition.Evaluate(state, context, value);
        return value[0] > 0;
    }
}
