using Qkf.Filters;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Fitting;

/// <summary>
/// The moments of a sample itself, with no correction for its size. Being those of a real distribution, they always satisfy
/// kurtosis ≥ skewness² + 1, which corrected ones need not.
/// </summary>
internal readonly record struct SampleMoments(double Mean, double Variance, double Skewness, double Kurtosis)
{
    public double Std => Math.Sqrt(Variance);

    /// <summary>
    /// The share of the noise's variance that its own square explains, and so the most that a quadratic update can remove.
    /// </summary>
    public double Gain => Kurtosis > 1 ? Math.Min(1, Skewness * Skewness / (Kurtosis - 1)) : 0;

    public static SampleMoments Of(IReadOnlyList<double> sample)
    {
        // Counting from the first value keeps the digits of a small spread about a large mean.
        var first = sample[0];
        var mean = first + sample.Average(value => value - first);
        var variance = sample.Average(value => (value - mean) * (value - mean));
        if (variance == 0)
            return new(mean, 0, 0, 3);

        var (std, third, fourth) = (Math.Sqrt(variance), 0.0, 0.0);
        foreach (var value in sample)
        {
            var z = (value - mean) / std;
            third += z * z * z;
            fourth += z * z * z * z;
        }

        return new(mean, variance, third / sample.Count, fourth / sample.Count);
    }

    public static SampleMoments Of(Noise noise, int i) =>
        FromCentral(noise.Mean(i), noise.Covariance(i, i), noise.ThirdMoment(i, i, i), noise.FourthMoment(i, i, i, i));

    public static SampleMoments Of(GaussianMixture mixture) => mixture.Components is [var only]
        ? new(only.Mean, only.Variance, 0, 3)
        : FromCentral(mixture.Mean, mixture.Variance, mixture.ThirdMoment, mixture.FourthMoment);

    private static SampleMoments FromCentral(double mean, double variance, double third, double fourth) =>
        variance > 0 ? new(mean, variance, third / Math.Pow(variance, 1.5), fourth / (variance * variance)) : new(mean, 0, 0, 3);
}
