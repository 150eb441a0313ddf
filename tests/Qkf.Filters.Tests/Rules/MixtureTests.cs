using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Rules;

public class MixtureTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 10)];

    public static TheoryData<string> Shapes => [.. Noises.Keys];

    private static Dictionary<string, Noise> Noises { get; } = new()
    {
        ["gamma"] = Noise.Gamma(2, 3),
        ["sharp gamma"] = Noise.Gamma(0.2, 1e-6),
        ["lognormal"] = Noise.LogNormal(1, 0.5).WithMean(-2),
        ["laplace"] = Noise.Laplace(2),
        ["student"] = Noise.StudentT(12, 1),
        ["uniform"] = Noise.Uniform(3, 4),
    };

    [Theory]
    [MemberData(nameof(Seeds))]
    public void WithNoSafetyMeasuresItIsThePosteriorByQuadrature(int seed)
    {
        var random = new Random(seed);
        double[] means = RandomVector(3, random), stds = Draw(0.2, 2), weights = Draw(0.1, 1);
        var prior = new Estimate(RandomVector(2, random), RandomCovariance(2, random) + (0.2 * Identity(2)));
        var (slope, y) = (Draw(-1, 1), 3 * Draw(-1, 1)[0]);
        var sensor = new Sensor(Model.Linear(Rows(slope[..2])), Noise.Mixture(means, stds, weights));
        var posterior = (Update.Mixture(sensor) with { Safeguard = false, Shadow = false }).Apply(prior, new(0, y));

        var (root, axis) = (prior.CovarianceMatrix().Cholesky().Factor, Generate.LinearRange(-9, 0.1, 9));
        var grid = (from a in axis
                    from b in axis
                    let x = prior.MeanVector() + (root * Vector.Build.Dense([a, b]))
                    let error = y - (slope[0] * x[0]) - (slope[1] * x[1])
                    let density = weights.Select((weight, k) => weight * Normal.PDF(means[k], stds[k], error)).Sum() / weights.Sum()
                    select (x, Mass: 0.01 * Normal.PDF(0, 1, a) * Normal.PDF(0, 1, b) * density)).ToList();
        var evidence = grid.Sum(point => point.Mass);
        var mean = Vector.Build.Dense(2, i => grid.Sum(point => point.Mass * point.x[i]) / evidence);
        var covariance = Matrix.Build.Dense(
            2, 2, (i, j) => grid.Sum(point => point.Mass * (point.x[i] - mean[i]) * (point.x[j] - mean[j])));

        Close.Equal(new Gaussian(mean, covariance / evidence), posterior, 1e-7);
        Assert.Equal(Math.Log(evidence), posterior.LogLikelihood, 1e-7);

        double[] Draw(double from, double to) => [.. Enumerable.Range(0, 3).Select(_ => double.Lerp(from, to, random.NextDouble()))];
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void OneGaussianGivesTheKalmanFilterThoughItsComponentsAreCorrelated(int seed)
    {
        var random = new Random(seed);
        var (n, m) = (random.Next(1, 6), random.Next(1, 5));
        var prior = new Estimate(RandomVector(n, random), RandomCovariance(n, random));
        var (h, r, y) = (RandomMatrix(m, n, random), RandomCovariance(m, random), RandomVector(m, random));
        var sensor = new Sensor(Opaque(h), Noise.Gaussian(r));
        var posterior = (Update.Mixture(sensor, seed % 2 == 0 ? null : Moments.Unscented()) with { Safeguard = false })
            .Apply(prior, new(0, y));

        var (s, residual) = ((h * prior.CovarianceMatrix() * h.Transpose()) + r, Vector.Build.Dense(y) - (h * prior.MeanVector()));
        var logDensity = -((residual * s.Solve(residual)) + Math.Log((Math.Tau * s).Determinant())) / 2;
        Close.Equal(Gaussian.Of(prior).Update(h, r, y), posterior);
        Assert.Equal(logDensity, posterior.LogLikelihood, 1e-9);
        Assert.Equal(logDensity, Update.Linear(sensor).Apply(prior, new(0, y)).LogLikelihood, 1e-9);
        Assert.Equal(logDensity, Update.Quadratic(sensor).Apply(prior, new(0, y)).LogLikelihood, 1e-9);
    }

    [Theory]
    [InlineData(1e3)]
    [InlineData(1e9)]
    [InlineData(-1e100)]
    public void AGrossOutlierFallsToTheWidestTail(double y)
    {
        var update = Update.Mixture(new(Model.Linear(Identity(1)), Noise.Gaussian(1))) with { Shadow = false };

        Close.Equal(new Gaussian(Vector.Build.Dense(1, y / 901), Diagonal(900 / 901.0)), update.Apply(new([0], Identity(1)), new(0, y)));
    }

    [Theory]
    [MemberData(nameof(Shapes))]
    public void ANamedDistributionsMixtureHasItsMeanAndVarianceAndNearlyItsShape(string name)
    {
        var (noise, random, draw) = (Noises[name], new Random(1), new double[1]);
        var parts = noise.ToMixture(0);
        var mixture = AsNoise(parts);
        var draws = Enumerable.Range(0, 20_000).Select(_ =>
        {
            noise.Sample(random, draw);
            return draw[0];
        }).Order().ToList();

        Assert.Equal(noise.Mean(0), mixture.Mean(0), 1e-9 * Math.Sqrt(noise.Covariance(0, 0)));
        Assert.Equal(1, mixture.Covariance(0, 0) / noise.Covariance(0, 0), 1e-9);
        Assert.All([0.75, 0.9, 0.99], p => Assert.Equal(
            p, parts.Sum(part => part.Weight * Normal.CDF(part.Mean, Math.Sqrt(part.Variance), draws[(int)(p * draws.Count)])), 0.03));
    }

    [Theory]
    [InlineData(0, 3)]
    [InlineData(0, 6)]
    [InlineData(0, 1.8)]
    [InlineData(1.74299, 6.11732)]
    [InlineData(-0.01, 40)]
    [InlineData(-8, 150)]
    [InlineData(2, 5)]
    public void FourMomentsAreMatched(double skewness, double kurtosis)
    {
        var noise = Noise.FromMoments(5, 4, skewness, kurtosis);
        var mixture = AsNoise(noise.ToMixture(0));

        Close.Equal(
            [5, 4, 8 * skewness, 16 * kurtosis],
            [mixture.Mean(0), .. Enumerable.Range(2, 3).Select(k => mixture.CentralMoment(0, k))],
            1e-7);
    }

    private static Noise AsNoise(IReadOnlyList<MixtureComponent> parts) => Noise.Mixture(
        [.. parts.Select(part => part.Mean)], [.. parts.Select(part => Math.Sqrt(part.Variance))], [.. parts.Select(part => part.Weight)]);
}
