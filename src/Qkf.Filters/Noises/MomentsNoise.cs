using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

/// <summary>A noise of which only four moments are known.</summary>
internal sealed record MomentsNoise : ScalarNoise
{
    // A two-valued noise lies exactly on the bound, and its computed moments may fall a rounding error short of it.
    private const double Rounding = 1e-12;

    private readonly MixtureNoise threePoints;

    public MomentsNoise(double mean, double variance, double skewness, double kurtosis)
        : base(
            Require.Finite(mean, "mean"),
            Require.NotNegative(variance, "variance"),
            Require.Finite(skewness, "skewness"),
            Require.Finite(kurtosis, "kurtosis"))
    {
        var least = (skewness * skewness) + 1;
        if (kurtosis < least * (1 - Rounding))
        {
            throw Require.Refusal(
                $"No distribution has kurtosis {kurtosis} with skewness {skewness}: it must be at least skewness^2 + 1 = {least:G6}.");
        }

        threePoints = ThreePoints(mean, variance, skewness, kurtosis);
    }

    public override bool CanSample => false;

    /// <summary>The mean and two more values can match any four moments.</summary>
    public static MixtureNoise ThreePoints(double mean, double variance, double skewness, double kurtosis)
    {
        var halfGap = Math.Sqrt(kurtosis - (0.75 * skewness * skewness));
        double high = (skewness / 2) + halfGap, low = (skewness / 2) - halfGap, std = Math.Sqrt(variance);
        return MixtureNoise.Of(
            [mean, mean + (std * high), mean + (std * low)],
            [0, 0, 0],
            [Math.Max(0, 1 + (1 / (high * low))), 1 / (2 * halfGap * high), -1 / (2 * halfGap * low)]);
    }

    internal override void SampleAlike(Random random, Span<double> sample) => threePoints.Sample(random, sample);

    protected override double Draw(Random random) =>
        throw new NotSupportedException("A noise given only by its moments cannot be sampled; name a distribution to draw from.");
}
