using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;

namespace Qkf.Filters.Updates;

/// <summary>What the safeguard remembers of past residuals. It travels in the estimate, so that steps stay pure.</summary>
/// <param name="Strain">How much larger than expected the last few were.</param>
/// <param name="Doubt">The evidence that the noise lacks the skew it is said to have.</param>
/// <param name="HasClaimed">Whether a quadratic update has shrunk the covariance since it was last widened.</param>
/// <param name="Widenings">How often it has been.</param>
internal readonly record struct Wariness(double Strain, double Doubt, bool HasClaimed, byte Widenings);

/// <summary>The safeguard's two tests of a quadratic update.</summary>
/// <remarks>
/// <para>
/// The residual must be near enough for a parabola to hold. Strain counts against the bound, because an error as large
/// as the noise's rare values would otherwise be taken for one of them, step after step, and never be corrected.
/// </para>
/// <para>
/// The noise must have its stated skew, which is Page's cumulative sum test. With the stated noise, both NIS of a
/// <see cref="Diagnosis"/> have one mean; with another, the quadratic one is far larger. Their difference, less the gain
/// that the skew promises, is roughly twice a log-likelihood ratio, and its running sum is the doubt.
/// </para>
/// <para>
/// By the time that doubt passes its limit, some steps have claimed a gain that they did not earn, and without process
/// noise the filter would stay too sure of itself for good. So the covariance is then widened.
/// </para>
/// </remarks>
internal sealed class TrustRegion
{
    // A Gaussian residual passes the bound on NIS but for e⁻⁷ of the time. For two components that bound is 14.
    private const double TailExponent = 7;

    private const double StrainKept = 0.6;

    private const double DoubtLimit = 28;

    // Doubt that passes the limit jumps here, so that trust returns only after a run of fitting residuals.
    private const double DoubtCeiling = 68;

    // A two-valued noise promises an infinite gain.
    private const double LeastNoiseShare = 0.01;

    private const double MostWidening = 2;

    // What no sensor observes would otherwise grow without bound in a long log.
    private const int MostWidenings = 3;

    private readonly double expectedNis;
    private readonly double nisBound;
    private readonly double promisedGain;

    /// <summary>The region for a measurement of which so many components are present.</summary>
    public TrustRegion(Noise noise, int components)
    {
        expectedNis = components;
        nisBound = ChiSquared.InvCDF(components, 1 - Math.Exp(-TailExponent));
        promisedGain = components * Enumerable.Range(0, noise.Size).Average(i => -Math.Log(NoiseShare(noise, i)));
    }

    /// <summary>
    /// The linear filter's covariance lies between the quadratic one's and that over the noise's unexplained share.
    /// This factor goes halfway there, on a logarithmic scale.
    /// </summary>
    public double Widening => Math.Min(Math.Exp(promisedGain / expectedNis / 2), MostWidening);

    /// <summary>Whether a residual with this NIS may take the quadratic update, strain apart.</summary>
    public bool Contains(double nis, double doubt) => nis <= nisBound && (doubt <= DoubtLimit || promisedGain == 0);

    /// <summary>
    /// Remembers a residual, and tells whether its quadratic update may be taken. If it counts a widening, the caller makes it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Admits(in Diagnosis residual, ref Wariness wariness)
    {
        // A symmetric noise promises nothing that could fail.
        if (promisedGain == 0)
            return residual.Nis <= nisBound;

        // An outlier says nothing of the noise's shape.
        var (load, doubt) = (residual.Nis + wariness.Strain, wariness.Doubt);
        if (residual.Nis <= nisBound)
        {
            var sum = doubt + residual.QuadraticNis - residual.Nis - promisedGain;
            doubt = sum > DoubtLimit && (doubt <= DoubtLimit || sum > DoubtCeiling) ? DoubtCeiling : double.MaxNative(sum, 0);
        }

        var strain = StrainKept * double.MaxNative(double.MinNative(load, nisBound) - expectedNis, 0);
        var isAdmitted = Contains(load, doubt);
        wariness = doubt > DoubtLimit && wariness is { HasClaimed: true, Widenings: < MostWidenings }
            ? new(strain, doubt, HasClaimed: false, (byte)(wariness.Widenings + 1))
            : new(strain, doubt, wariness.HasClaimed | isAdmitted, wariness.Widenings);
        return isAdmitted;
    }

    // What is left of a component's variance once its square has explained what it can: 1 − skewness² / (kurtosis − 1).
    private static double NoiseShare(Noise noise, int i)
    {
        double variance = noise.Covariance(i, i), third = noise.ThirdMoment(i, i, i);
        var explained = third / variance * third / (noise.FourthMoment(i, i, i, i) - (variance * variance));
        return explained > 0 ? Math.Max(1 - explained, LeastNoiseShare) : 1;
    }
}
