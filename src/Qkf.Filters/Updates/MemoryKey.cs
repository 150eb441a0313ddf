using Qkf.Filters.Estimates;

namespace Qkf.Filters.Updates;

/// <summary>The keys under which the library keeps something for each sensor. Saved estimates hold them, so they must not change.</summary>
internal static class MemoryKey
{
    /// <summary>A sensor with no name is known by what it reads, and by its skewness, which a change of scale leaves alone.</summary>
    public static string Of(string purpose, Sensor sensor) =>
        $"{MemoryLayout.Reserved}{purpose}:{sensor.Name ?? Description(sensor)}";

    private static string Description(Sensor sensor)
    {
        var skewness = sensor.Noise.ThirdMoment(0, 0, 0) / Math.Pow(sensor.Noise.Covariance(0, 0), 1.5);
        return FormattableString.Invariant($"{sensor.Noise.Size} of [{string.Join(' ', sensor.Model.Reads)}] skewed {skewness:F1}");
    }
}
