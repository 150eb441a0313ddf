using System.Collections.Immutable;
using MathNet.Numerics.Statistics;
using Qkf.Numerics.Statistics;

namespace Qkf.Filters.Noises;

/// <summary>Mixtures of Gaussians that stand for one component of a noise of another kind, with exactly its mean and variance.</summary>
internal static class MixtureApproximation
{
    private const int Quantiles = 1000, Draws = 100_000;

    // The fit starts with a Gaussian between each two of these probabilities. The outer ones are light, to follow a long tail.
    private static readonly double[] Cuts = [0, 0.1, 0.35, 0.65, 0.9, 1];

    public static ImmutableArray<MixtureComponent> FromQuantiles(Noise noise, int i, Func<double, double> quantile)
    {
        double[] values = [.. Enumerable.Range(0, Quantiles).Select(k => quantile((k + 0.5) / Quantiles))];
        var (mean, deviation) = values.MeanStandardDeviation();
        if (!(deviation > 0))
            return FromMoments(noise, i);

        var em = new MixtureEm(LeastVariance: 1e-3);
        values = [.. values.Select(value => (value - mean) / deviation)];
        var start = from ends in Cuts.Zip(Cuts.Skip(1))
                    let part = values[(int)(ends.First * Quantiles)..(int)(ends.Second * Quantiles)]
                    select new GaussianComponent(ends.Second - ends.First, part.Mean(), part.Variance() + em.LeastVariance);
        var (fit, _) = em.Fit([.. values.Select(value => new MixtureSample(value))], new([.. start]));
        return Rescaled(fit.Components.Select(part => new MixtureComponent(part.Weight, part.Mean, part.Variance)), noise, i);
    }

    public static ImmutableArray<MixtureComponent> FromDraws(Noise noise, int i)
    {
        var (random, sample, draws) = (new RandomStream(seed: 0), new double[noise.Size], new double[Draws]);
        foreach (ref var draw in draws.AsSpan())
        {
            noise.Sample(random, sample);
            draw = sample[i];
        }

        Array.Sort(draws);
        return FromQuantiles(noise, i, p => draws[(int)(p * Draws)]);
    }

    public static ImmutableArray<MixtureComponent> FromMoments(Noise noise, int i)
    {
        var variance = noise.Covariance(i, i);
        if (variance * variance == 0)
            return [new(1, noise.Mean(i), variance)];

        double skewness = noise.CentralMoment(i, 3) / Math.Pow(variance, 1.5), kurtosis = noise.CentralMoment(i, 4) / (variance * variance);
        var pair = MomentMatching.TwoGaussians(skewness, kurtosis);
        return Rescaled(pair.IsEmpty ? MomentsNoise.ThreePoints(0, 1, skewness, kurtosis).ToMixture(0) : pair, noise, i);
    }

    private static ImmutableArray<MixtureComponent> Rescaled(IEnumerable<MixtureComponent> shape, Noise noise, int i)
    {
        var parts = shape.ToArray();
        var mean = parts.Sum(part => part.Weight * part.Mean);
        var ratio = noise.Covariance(i, i) / parts.Sum(part => part.Weight * MixtureNoise.Moment(part.Mean - mean, part.Variance, 2));
        return
        [
            .. parts.Select(part => part with
            {
                Mean = noise.Mean(i) + (Math.Sqrt(ratio) * (part.Mean - mean)),
                Variance = ratio * part.Variance,
            }),
        ];
    }
}
