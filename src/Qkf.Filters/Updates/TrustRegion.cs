using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;

namespace Qkf.Filters.Updates;

/// <summary>
/// The safeguard's two tests of a quadratic update. The residual must be near enough for a parabola to hold, and the
/// residuals so far must not have shown that the noise lacks the skew it is said to have.
/// </summary>
/// <remarks>
/// The second is Page's cumulative sum test. With the stated noise, both of a <see cref="Diagnosis"/>'s NIS have the same
/// mean; with another, the quadratic one is far larger. Their difference, less the gain that the skew promises, is
/// roughly twice a log-likelihood ratio, and its running sum is an estimate's doubt.
/// </remarks>
internal sealed class TrustRegion
{
    // A Gaussian residual passes the bound on NIS but for e⁻⁶ of the time. For two components that bound is 12.
    private const double TailExponent = 6;

    private const double DoubtLimit = 28;

    // Doubt that passes the limit jumps here, so that trust returns only after a run of fitting residuals.
    private const double DoubtCeiling = 68;

    // A two-valued noise promises an infinite gain.
    private const double LeastNoiseShare = 0.01;

    private readonly double nisBound;
    private readonly double promisedGain;

    /// <summary>The region for a measurement of which so many components are present.</summary>
    public TrustRegion(Noise noise, int components)
    {
        nisBound = ChiSquared.InvCDF(components, 1 - Math.Exp(-TailExponent));
        promisedGain = components * Enumerable.Range(0, noise.Size).Average(i => -Math.Log(NoiseShare(noise, i)));
    }

    public bool Contains(double nis, double doubt) => nis <= nisBound && (doubt <= DoubtLimit || promisedGain == 0);

    /// <summary>Adds a residual's evidence to the doubt, and tells whether its quadratic update may be taken.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admits(in Diagnosis residual, ref double doubt)
    {
        // An outlier says nothing of the noise's shape, and a symmetric noise promises nothing.
        if (residual.Nis <= nisBound && promisedGain > 0)
        {
            var sum = doubt + residual.QuadraticNis - residual.Nis - promisedGain;
            doubt = sum > DoubtLimit && (doubt <= DoubtLimit || sum > DoubtCeiling) ? DoubtCeiling : double.MaxNative(sum, 0);
        }

        return Contains(residual.Nis, doubt);
    }

    // What is left of a component's variance once its square has explained what it can: 1 − skewness² / (kurtosis − 1).
    private static double NoiseShare(Noise noise, int i)
    {
        double variance = noise.Covariance(i, i), third = noise.ThirdMoment(i, i, i);
        var explained = third / variance * third / (noise.FourthMoment(i, i, i, i) - (variance * variance));
        return explained > 0 ? Math.Max(1 - explained, LeastNoiseShare) : 1;
    }
}
