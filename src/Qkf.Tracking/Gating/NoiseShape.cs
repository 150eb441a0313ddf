using System.Runtime.CompilerServices;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Qkf.Filters;
using Qkf.Filters.Noises;

namespace Qkf.Tracking.Gating;

/// <summary>
/// The distribution of one component of a sensor's noise, less its mean, as a mixture of Gaussians.
/// Adding a track's own Gaussian uncertainty to it only widens each of them, so the residual's distribution is known in closed form.
/// </summary>
internal sealed class NoiseShape
{
    private const int Draws = 1 << 16;

    // Each Gaussian stands for the draws between two of these quantiles. They crowd into the tails, where gates are decided.
    private static readonly double[] Quantiles = [0, 0.001, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 1];

    // The filters of a scenario share one noise, whose draws are then made once.
    private static readonly ConditionalWeakTable<Noise, NoiseShape[]> Known = [];

    private readonly Slice[] slices;

    private NoiseShape(Slice[] slices) => this.slices = slices;

    /// <summary>The shape of each component of <paramref name="noise"/>.</summary>
    public static NoiseShape[] Of(Noise noise) =>
        Known.GetValue(noise, _ => [.. Enumerable.Range(0, noise.Size).Select(component => Of(noise, component))]);

    /// <summary>
    /// The density at <paramref name="residual"/> of this noise plus a Gaussian of <paramref name="variance"/>, as a logarithm,
    /// and its normal score: the point of a standard Gaussian that has the same probability below it.
    /// </summary>
    public (double LogDensity, double Score) At(double residual, double variance)
    {
        if (slices is [var only])
        {
            var deviation = Math.Sqrt(only.Variance + variance);
            return (Normal.PDFLn(0, deviation, residual), residual / deviation);
        }

        // The nearer tail is summed, since a probability close to one has no digits left for it.
        var (density, tail, side) = (0.0, 0.0, residual < 0 ? -1 : 1);
        foreach (var slice in slices)
        {
            var precision = 1 / Math.Sqrt(slice.Variance + variance);
            var outwards = side * (residual - slice.Mean) * precision;
            var height = Constants.InvSqrt2Pi * Math.Exp(-outwards * outwards / 2);
            var beyond = height * MillsRatio(Math.Abs(outwards));
            density += slice.Weight * height * precision;
            tail += slice.Weight * (outwards < 0 ? 1 - beyond : beyond);
        }

        return (Math.Log(density), side * Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * tail));
    }

    /// <summary>An interval that holds every residual whose normal score is within <paramref name="score"/> of zero.</summary>
    public (double Lower, double Upper) Reach(double score, double variance)
    {
        // Beyond it no Gaussian has more of its weight than that score leaves, so neither has their mixture.
        var (lower, upper) = (0.0, 0.0);
        foreach (var slice in slices)
        {
            var reach = score * Math.Sqrt(slice.Variance + variance);
            (lower, upper) = (Math.Min(lower, slice.Mean - reach), Math.Max(upper, slice.Mean + reach));
        }

        return (lower, upper);
    }

    // A Gaussian's tail over its density, to 0.3% at any distance (Borjesson and Sundberg).
    // The error function would take a sixth of a scan's time.
    private static double MillsRatio(double z) => 1 / (0.661 * z + 0.339 * Math.Sqrt(z * z + 5.51));

    private static NoiseShape Of(Noise noise, int i)
    {
        var variance = noise.Covariance(i, i);
        var skewness = noise.ThirdMoment(i, i, i) / Math.Pow(variance, 1.5);
        var excess = noise.FourthMoment(i, i, i, i) / (variance * variance) - 3;
        if (Math.Abs(skewness) < 0.01 && (Math.Abs(excess) < 0.01 || excess < 0 && !noise.CanSample))
            return new NoiseShape([new Slice(1, 0, variance)]);

        var random = new RandomStream(0, 0, 0);
        var sample = new double[noise.Size];
        var draws = Generate.Map(new double[Draws], _ => noise.CanSample ? Draw() : DrawLookalike(skewness, excess, random));
        return Sliced(draws, variance);

        double Draw()
        {
            noise.Sample(random, sample);
            return sample[i];
        }
    }

    // Noise known only by its moments is taken as the difference of two gammas of one scale, which has those four moments
    // wherever the tails are at least as heavy as a gamma's. For lighter tails it is the gamma of that skewness, a little too wide.
    private static double DrawLookalike(double skewness, double excess, Random random)
    {
        var scale = Math.Max(Math.Sqrt(Math.Max(excess, 0) / 6), Math.Abs(skewness) / 2);
        var (sum, difference) = (1 / (scale * scale), skewness / (2 * scale * scale * scale));
        return Draw((sum + difference) / 2) - Draw((sum - difference) / 2);

        double Draw(double shape) => shape > 1e-9 ? Gamma.Sample(random, shape, 1) : 0;
    }

    private static NoiseShape Sliced(double[] draws, double variance)
    {
        Array.Sort(draws);
        var (mean, deviation) = draws.MeanStandardDeviation();
        var scale = deviation > 0 ? Math.Sqrt(variance) / deviation : 0;
        return new NoiseShape([.. Quantiles.Zip(Quantiles.Skip(1), (from, to) =>
        {
            var part = draws[(int)(from * Draws)..(int)(to * Draws)];

            // The floor keeps the density of a discrete noise finite.
            var spread = Math.Max(part.PopulationVariance() * scale * scale, 1e-3 * variance);
            return new Slice((double)part.Length / Draws, (part.Mean() - mean) * scale, spread);
        })]);
    }

    private readonly record struct Slice(double Weight, double Mean, double Variance);
}
