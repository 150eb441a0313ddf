using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// A random vector, known by its mean and its central moments up to the fourth. A linear update reads the first two; a
/// quadratic update reads all four. The mean is a bias, and is taken out of the residual.
/// </summary>
/// <remarks>Derive from this record to bring a noise of your own.</remarks>
public abstract record Noise
{
    /// <summary>The number of components.</summary>
    public abstract int Size { get; }

    /// <summary>Whether <see cref="Sample"/> can be called. Moments alone do not define a distribution.</summary>
    public virtual bool CanSample => true;

    /// <summary>Gaussian noise with one component, about zero.</summary>
    public static Noise Gaussian(double variance) => Gaussian(variance, 0);

    /// <summary>Gaussian noise with one component.</summary>
    public static Noise Gaussian(double variance, double mean) =>
        Gaussian(Matrix<double>.Build.Dense(1, 1, Require.NotNegative(variance, "variance")), [mean]);

    /// <summary>Gaussian noise with correlated components. An empty mean is zero.</summary>
    public static Noise Gaussian(Matrix<double> covariance, params ReadOnlySpan<double> mean) => new GaussianNoise(covariance, mean);

    /// <summary>One of <paramref name="values"/>, with chances in proportion to <paramref name="weights"/>.</summary>
    public static Noise Discrete(ReadOnlySpan<double> values, ReadOnlySpan<double> weights) =>
        MixtureNoise.Of(values, new double[values.Length], weights);

    /// <summary>A mixture of Gaussians, given by their means and standard deviations.</summary>
    public static Noise Mixture(ReadOnlySpan<double> means, ReadOnlySpan<double> stds, ReadOnlySpan<double> weights) =>
        MixtureNoise.Of(means, stds, weights);

    /// <summary>Gamma noise, whose mean is <c>shape · scale</c>.</summary>
    public static Noise Gamma(double shape, double scale) =>
        new GammaNoise(Require.Positive(shape, "shape"), Require.Positive(scale, "scale"));

    /// <summary>Exponential noise, whose mean is <paramref name="scale"/>.</summary>
    public static Noise Exponential(double scale) => Gamma(1, scale);

    /// <summary>Noise whose logarithm has mean <paramref name="mu"/> and standard deviation <paramref name="sigma"/>.</summary>
    public static Noise LogNormal(double mu, double sigma) =>
        new LogNormalNoise(Require.Finite(mu, "mu"), Require.Positive(sigma, "sigma"));

    /// <summary>Laplace noise about zero, with variance <c>2 · scale²</c>.</summary>
    public static Noise Laplace(double scale) => new LaplaceNoise(Require.Positive(scale, "scale"));

    /// <summary>Student's t about zero. It needs more than four degrees of freedom to have a fourth moment.</summary>
    public static Noise StudentT(double degreesOfFreedom, double scale) =>
        Require.Finite(degreesOfFreedom, "number of degrees of freedom") > 4
            ? new StudentTNoise(degreesOfFreedom, Require.Positive(scale, "scale"))
            : throw Require.Refusal($"Student's t with {degreesOfFreedom} degrees of freedom has no fourth moment; it needs more than 4.");

    /// <summary>Noise spread evenly between two bounds.</summary>
    public static Noise Uniform(double lower, double upper) =>
        Require.Finite(lower, "lower bound") < Require.Finite(upper, "upper bound")
            ? new UniformNoise(lower, upper)
            : throw Require.Refusal($"The lower bound {lower} must be below the upper bound {upper}.");

    /// <summary>Noise known only by its moments. A Gaussian has skewness 0 and kurtosis 3.</summary>
    public static Noise FromMoments(double mean, double variance, double skewness, double kurtosis) =>
        new MomentsNoise(mean, variance, skewness, kurtosis);

    /// <summary>The components of all the parts in turn, each part independent of the others.</summary>
    public static Noise Independent(params ReadOnlySpan<Noise> parts) => parts is [var only] ? only : new IndependentNoise(parts);

    /// <summary>The mean of component <paramref name="i"/>.</summary>
    public abstract double Mean(int i);

    /// <summary><c>E[vᵢ vⱼ]</c>, where v is the noise less its mean.</summary>
    public abstract double Covariance(int i, int j);

    /// <summary><c>E[vᵢ vⱼ vₖ]</c>, where v is the noise less its mean.</summary>
    public abstract double ThirdMoment(int i, int j, int k);

    /// <summary><c>E[vᵢ vⱼ vₖ vₗ]</c>, where v is the noise less its mean.</summary>
    public abstract double FourthMoment(int i, int j, int k, int l);

    /// <summary>Draws the noise, mean included, into the first <see cref="Size"/> cells of <paramref name="sample"/>.</summary>
    public abstract void Sample(Random random, Span<double> sample);

    /// <summary>
    /// <c>E[vᵢ^order]</c>, where v is the noise less its mean. Above the fourth, only a polynomial update of a higher degree asks for it,
    /// and a noise of your own must override this to serve one.
    /// </summary>
    public virtual double CentralMoment(int i, int order) => order switch
    {
        0 => 1,
        1 => 0,
        2 => Covariance(i, i),
        3 => ThirdMoment(i, i, i),
        4 => FourthMoment(i, i, i, i),
        _ => throw Require.Refusal(
            $"This noise is known by four moments, and a degree above 2 needs more. State a distribution or a mixture, or use degree 2."),
    };

    /// <summary>
    /// Component <paramref name="i"/> as a mixture of Gaussians with its mean and variance. A Gaussian, a mixture and a discrete noise are
    /// exact. Any other distribution is fitted on its quantiles, and a noise known by four moments gets two Gaussians with those.
    /// </summary>
    public virtual ImmutableArray<MixtureComponent> ToMixture(int i) =>
        CanSample ? MixtureApproximation.FromDraws(this, i) : MixtureApproximation.FromMoments(this, i);

    /// <summary>The same shape, moved so that every component has this mean.</summary>
    public Noise WithMean(double mean) => new ShiftedNoise(this, Require.Finite(mean, "mean"));

    /// <summary><paramref name="count"/> independent copies, side by side.</summary>
    public Noise Repeat(int count) => Independent([.. Enumerable.Repeat(this, Math.Max(count, 0))]);

    /// <summary>Whether a component is Gaussian. A mixture that only shares four moments with one is not.</summary>
    internal bool IsGaussian(int i) => ThirdMoment(i, i, i) == 0
        && Math.Abs(FourthMoment(i, i, i, i) - GaussianFourthMoment(i, i, i, i)) <= 1e-9 * FourthMoment(i, i, i, i)
        && ToMixture(i).Length == 1;

    /// <summary>One component by itself.</summary>
    internal virtual Noise Marginal(int i) => Size == 1 ? this : new MarginalNoise(this, i);

    /// <summary>Draws from some distribution with these four moments, which is all that an ensemble needs.</summary>
    internal virtual void SampleAlike(Random random, Span<double> sample) => Sample(random, sample);

    /// <summary>The fourth moment of a Gaussian with this covariance, by Isserlis' theorem.</summary>
    internal double GaussianFourthMoment(int i, int j, int k, int l) =>
        (Covariance(i, j) * Covariance(k, l)) + (Covariance(i, k) * Covariance(j, l)) + (Covariance(i, l) * Covariance(j, k));
}
