using System.Collections.Immutable;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Tracking;

/// <summary>What a sensor can see: an interval of each component that it measures.</summary>
internal sealed class Region
{
    // People write pi as 3.1416 or 3.142.
    private const double WidestAngle = Math.Tau + 0.01;

    private readonly ImmutableArray<Interval> intervals;

    /// <summary>Reads a table such as <c>{ range = [200, 12000] }</c>. An angle that it leaves out goes all the way round.</summary>
    public Region(Setting table, ScenarioSensor sensor)
    {
        var section = table.Section([.. sensor.Components.Select(component => component.Name)]);
        intervals = [.. sensor.Components.Select((component, i) => sensor.Sensor.Angles.Contains(i)
            ? section[component.Name] is { } given ? Read(given, isAngle: true) : new Interval(-Math.PI, Math.Tau, IsAngle: true)
            : Read(section.Require(component.Name), isAngle: false))];
    }

    public double Volume => intervals.Aggregate(1.0, (volume, interval) => volume * interval.Width);

    public bool Contains(ReadOnlySpan<double> measurement)
    {
        for (var i = 0; i < intervals.Length; i++)
        {
            var (start, width, isAngle) = intervals[i];
            var fromMiddle = measurement[i] - start - width / 2;
            if (!(Math.Abs(isAngle ? Angle.Wrap(fromMiddle) : fromMiddle) <= width / 2))
                return false;
        }

        return true;
    }

    /// <summary>A measurement from anywhere in it, all equally likely.</summary>
    public double[] Draw(Random random) => [.. intervals.Select(interval =>
    {
        var value = interval.Start + interval.Width * random.NextDouble();
        return interval.IsAngle ? Angle.Wrap(value) : value;
    })];

    private static Interval Read(Setting bounds, bool isAngle)
    {
        var ends = Array.ConvertAll(bounds.Items(2, "end of the interval"), end => end.Number());
        var width = ends[1] - ends[0];
        return !(width > 0) ? throw bounds.Error("Give the lower end first. A sector through pi is written as [3, 3.5].")
            : isAngle && width > WidestAngle ? throw bounds.Error("This is more than a full turn. Angles are in radians.")
            : new Interval(ends[0], isAngle ? Math.Min(width, Math.Tau) : width, isAngle);
    }

    private readonly record struct Interval(double Start, double Width, bool IsAngle);
}
