using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

/// <summary>A noise with one component.</summary>
internal abstract record ScalarNoise : Noise
{
    private readonly (double Mean, double Variance, double Third, double Fourth) moments;

    protected ScalarNoise(double mean, double variance, double skewness, double kurtosis)
    {
        moments = (mean, variance, skewness * variance * Math.Sqrt(variance), kurtosis * variance * variance);
        if (!double.IsFinite(mean + moments.Third + moments.Fourth))
            throw Require.Refusal($"The noise's moments overflow (mean {mean}, variance {variance}); use a smaller scale or larger units.");
    }

    public sealed override int Size => 1;

    public sealed override double Mean(int i) => moments.Mean;

    public sealed override double Covariance(int i, int j) => moments.Variance;

    public sealed override double ThirdMoment(int i, int j, int k) => moments.Third;

    public sealed override double FourthMoment(int i, int j, int k, int l) => moments.Fourth;

    public sealed override void Sample(Random random, Span<double> sample) => sample[0] = Draw(random);

    protected abstract double Draw(Random random);
}
