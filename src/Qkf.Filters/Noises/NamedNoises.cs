using System.Collections.Immutable;
using MathNet.Numerics;
using Qkf.Numerics.Algebra;
using Distributions = MathNet.Numerics.Distributions;

namespace Qkf.Filters.Noises;

/// <summary>MathNet draws from these distributions, but knows no kurtosis: the moments are their closed forms.</summary>
internal abstract record NamedNoise : ScalarNoise
{
    protected NamedNoise(double mean, double variance, double skewness, double kurtosis)
        : base(mean, variance, skewness, kurtosis)
    {
    }

    public sealed override ImmutableArray<MixtureComponent> ToMixture(int i) => MixtureApproximation.FromQuantiles(this, 0, Quantile);

    /// <summary>Up to a scale and a shift.</summary>
    protected abstract double Quantile(double p);
}

internal sealed record GammaNoise(double Shape, double Scale)
    : NamedNoise(Shape * Scale, Shape * Scale * Scale, 2 / Math.Sqrt(Shape), 3 + (6 / Shape))
{
    public override double CentralMoment(int i, int order) =>
        order < 2 ? 1 - order : (order - 1) * Scale * (CentralMoment(i, order - 1) + (Shape * Scale * CentralMoment(i, order - 2)));

    protected override double Draw(Random random) => Distributions.Gamma.Sample(random, Shape, 1 / Scale);

    protected override double Quantile(double p) => Distributions.Gamma.InvCDF(Shape, 1, p);
}

internal sealed record LogNormalNoise(double Mu, double Sigma) : NamedNoise(
    mean: Math.Exp(Mu + (Sigma * Sigma / 2)),
    variance: Spread(Sigma) * Math.Exp((2 * Mu) + (Sigma * Sigma)),
    skewness: (Spread(Sigma) + 3) * Math.Sqrt(Spread(Sigma)),
    kurtosis: Math.Exp(4 * Sigma * Sigma) + (2 * Math.Exp(3 * Sigma * Sigma)) + (3 * Math.Exp(2 * Sigma * Sigma)) - 3)
{
    // The closed form cancels to nothing for a small sigma. The trapezium rule is exact to rounding for so smooth an integrand.
    public override double CentralMoment(int i, int order) => Math.Pow(Mean(0), order) * Generate
        .LinearRange(-12, 0.25, 12 + (order * Sigma))
        .Sum(z => 0.25 * Distributions.Normal.PDF(0, 1, z) * Math.Pow(ExpLessOne(Sigma * (z - (Sigma / 2))), order));

    protected override double Draw(Random random) => Distributions.LogNormal.Sample(random, Mu, Sigma);

    protected override double Quantile(double p) => Distributions.LogNormal.InvCDF(0, Sigma, p);

    private static double Spread(double sigma) => ExpLessOne(sigma * sigma);

    // MathNet's Expm1 ends its series at half the digits, and .NET's subtracts the one.
    private static double ExpLessOne(double x) => 2 * Math.Sinh(x / 2) * Math.Exp(x / 2);
}

internal sealed record LaplaceNoise(double Scale) : NamedNoise(0, 2 * Scale * Scale, 0, 6)
{
    public override double CentralMoment(int i, int order) =>
        order % 2 == 1 ? 0 : SpecialFunctions.Factorial(order) * Math.Pow(Scale, order);

    protected override double Draw(Random random) => Distributions.Laplace.Sample(random, 0, Scale);

    protected override double Quantile(double p) => p < 0.5 ? Math.Log(2 * p) : -Math.Log(2 * (1 - p));
}

internal sealed record StudentTNoise(double Freedom, double Scale)
    : NamedNoise(0, Scale * Scale * Freedom / (Freedom - 2), 0, 3 + (6 / (Freedom - 4)))
{
    public override double CentralMoment(int i, int order) =>
        order >= Freedom
            ? throw Require.Refusal($"Student's t with {Freedom} degrees of freedom has no moment of order {order}. Use a lower degree.")
            : order < 2 ? 1 - order : (order - 1) * Scale * Scale * Freedom / (Freedom - order) * CentralMoment(i, order - 2);

    protected override double Draw(Random random) => Distributions.StudentT.Sample(random, 0, Scale, Freedom);

    protected override double Quantile(double p) => Distributions.StudentT.InvCDF(0, 1, Math.Min(Freedom, 1e6), p);
}

internal sealed record UniformNoise(double Lower, double Upper)
    : NamedNoise((Lower + Upper) / 2, (Upper - Lower) * (Upper - Lower) / 12, 0, 1.8)
{
    public override double CentralMoment(int i, int order) => order % 2 == 1 ? 0 : Math.Pow((Upper - Lower) / 2, order) / (order + 1);

    protected override double Draw(Random random) => Distributions.ContinuousUniform.Sample(random, Lower, Upper);

    protected override double Quantile(double p) => p;
}
