using MathNet.Numerics.Distributions;
using Qkf.Filters;
using Qkf.Numerics.Algebra;

namespace Qkf.Tracking.Scans;

/// <summary>What a sensor can see: an interval of each component that it measures.</summary>
internal sealed record Region
{
    // People write pi as 3.1416 or 3.142.
    private const double WidestAngle = Math.Tau + 0.01;

    // In standard deviations. An edge this far away cuts off less than rounding does.
    private const double Far = 8.5;

    private readonly ValueArray<Interval> intervals;

    public Region(Sensor sensor, IEnumerable<(double Lower, double Upper)> bounds)
    {
        intervals = new(bounds.Select((ends, i) => Checked(ends, sensor.Angles.Contains(i))).ToArray());
        Require.Length(intervals.Length, sensor.Model.OutputSize, "region");
    }

    public IEnumerable<(double Lower, double Upper)> Bounds => intervals.Items.Select(span => (span.Start, span.Start + span.Width));

    public double Volume => intervals.Items.Aggregate(1.0, (volume, interval) => volume * interval.Width);

    /// <summary>Refuses bounds that are no interval.</summary>
    public static Interval Checked((double Lower, double Upper) bounds, bool isAngle)
    {
        var width = bounds.Upper - bounds.Lower;
        return !(width > 0) ? throw Require.Refusal($"Give the lower end first. A sector through pi is written as [3, 3.5].")
            : isAngle && width > WidestAngle ? throw Require.Refusal($"This is more than a full turn. Angles are in radians.")
            : new(Require.Finite(bounds.Lower, "end of the region"), isAngle ? Math.Min(width, Math.Tau) : width, isAngle);
    }

    public bool Contains(ReadOnlySpan<double> measurement)
    {
        for (var i = 0; i < intervals.Length; i++)
        {
            if (!(intervals[i].FromMiddle(measurement[i]) <= intervals[i].Width / 2))
                return false;
        }

        return true;
    }

    /// <summary>The probability that a Gaussian component lies within its interval.</summary>
    public double Probability(int component, double mean, double variance)
    {
        var interval = intervals[component];
        if (interval is { IsAngle: true, Width: Math.Tau })
            return 1;
        var (offset, half, deviation) = (interval.FromMiddle(mean), interval.Width / 2, Math.Sqrt(variance));
        if (!(Math.Abs(half - offset) < Far * deviation))
            return offset <= half ? 1 : 0;

        // A sector can be reached the other way round too.
        return Math.Min(Within(offset) + (interval.IsAngle ? Within(Math.Tau - offset) : 0), 1);

        double Within(double centre) => Normal.CDF(centre, deviation, half) - Normal.CDF(centre, deviation, -half);
    }

    /// <summary>A measurement from anywhere in it, all equally likely.</summary>
    public double[] Draw(Random random) => [.. intervals.Items.Select(interval =>
    {
        var value = interval.Start + interval.Width * random.NextDouble();
        return interval.IsAngle ? Angle.Wrap(value) : value;
    })];

    internal readonly record struct Interval(double Start, double Width, bool IsAngle)
    {
        public double FromMiddle(double value) => Math.Abs(IsAngle ? Angle.Wrap(value - Start - Width / 2) : value - Start - Width / 2);
    }
}
