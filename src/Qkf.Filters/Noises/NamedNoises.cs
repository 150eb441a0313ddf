using Distributions = MathNet.Numerics.Distributions;

namespace Qkf.Filters.Noises;

// MathNet draws from these distributions, but knows no kurtosis: the moments are their closed forms.
internal sealed record GammaNoise(double Shape, double Scale)
    : ScalarNoise(Shape * Scale, Shape * Scale * Scale, 2 / Math.Sqrt(Shape), 3 + (6 / Shape))
{
    protected override double Draw(Random random) => Distributions.Gamma.Sample(random, Shape, 1 / Scale);
}

internal sealed record LogNormalNoise(double Mu, double Sigma) : ScalarNoise(
    mean: Math.Exp(Mu + (Sigma * Sigma / 2)),
    variance: Spread(Sigma) * Math.Exp((2 * Mu) + (Sigma * Sigma)),
    skewness: (Spread(Sigma) + 3) * Math.Sqrt(Spread(Sigma)),
    kurtosis: Math.Exp(4 * Sigma * Sigma) + (2 * Math.Exp(3 * Sigma * Sigma)) + (3 * Math.Exp(2 * Sigma * Sigma)) - 3)
{
    protected override double Draw(Random random) => Distributions.LogNormal.Sample(random, Mu, Sigma);

    private static double Spread(double sigma) => MathNet.Numerics.SpecialFunctions.Expm1(sigma * sigma);
}

internal sealed record LaplaceNoise(double Scale) : ScalarNoise(0, 2 * Scale * Scale, 0, 6)
{
    protected override double Draw(Random random) => Distributions.Laplace.Sample(random, 0, Scale);
}

internal sealed record StudentTNoise(double Freedom, double Scale)
    : ScalarNoise(0, Scale * Scale * Freedom / (Freedom - 2), 0, 3 + (6 / (Freedom - 4)))
{
    protected override double Draw(Random random) => Distributions.StudentT.Sample(random, 0, Scale, Freedom);
}

internal sealed record UniformNoise(double Lower, double Upper)
    : ScalarNoise((Lower + Upper) / 2, (Upper - Lower) * (Upper - Lower) / 12, 0, 1.8)
{
    protected override double Draw(Random random) => Distributions.ContinuousUniform.Sample(random, Lower, Upper);
}
