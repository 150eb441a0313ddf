using MathNet.Numerics;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Rules;

/// <summary>Least squares on the powers <c>r, r², …</c> of one residual, which takes its moments to twice the degree.</summary>
internal sealed class PowerRegression
{
    private readonly int degree;
    private readonly double variance;

    // The binomial coefficients times the standardised noise's moments: row k has C(k, j) E[v^j].
    private readonly double[][] terms;

    public PowerRegression(Noise noise, int degree, bool isGuarded)
    {
        (this.degree, variance) = (degree, noise.Covariance(0, 0));
        var moments = Enumerable.Range(0, (2 * degree) + 1)
            .Select(order => noise.CentralMoment(0, order) / (variance > 0 ? Math.Pow(variance, order / 2.0) : 1))
            .ToArray();
        terms = [.. moments.Select((_, k) => moments[..(k + 1)].Select((moment, j) => SpecialFunctions.Binomial(k, j) * moment).ToArray())];

        // A cubic can pass through every value of a discrete noise, and would then claim an exact measurement.
        if (isGuarded && degree > 2 && noise.ToMixture(0).All(part => part.Variance == 0))
            Floor = MixtureRule.DiscreteFloor * variance;
    }

    /// <summary>The variance of a Gaussian that is taken to be added to the noise.</summary>
    public double Floor { get; }

    /// <summary>Turns <c>E[a s^k]</c> for k from 0 into <c>E[a (s + v)^k]</c>, for an independent noise v with this deviation.</summary>
    public void AddNoise(Span<double> moments, double deviation)
    {
        for (var k = moments.Length - 1; k > 1; k--)
        {
            var power = deviation;
            for (var j = 2; j <= k; j++)
                moments[k] += terms[k][j] * (power *= deviation) * moments[k - j];
        }
    }

    /// <summary>
    /// Decorrelates the powers of a residual, and the rows of <paramref name="cross"/>, which are their covariances with what is estimated.
    /// The correction is then the sum over k of that row times <c>scores[k]</c>, and the covariance falls by the row's square times
    /// <c>precisions[k]</c>.
    /// </summary>
    public void Solve(
        double residual,
        ReadOnlySpan<double> moments,
        MatrixSpan<double> cross,
        Span<double> scores,
        Span<double> precisions,
        Workspace work)
    {
        var covariance = work.Take(Packed.Length(degree));
        var power = 1.0;
        for (int i = 1, cell = 0; i <= degree; i++)
        {
            scores[i - 1] = (power *= residual) - moments[i];
            for (var j = 1; j <= i; j++)
                covariance[cell++] = moments[i + j] - (moments[i] * moments[j]);
        }

        var factor = new Ldl<Real>(covariance.AsReals(), degree, work);
        factor.Decorrelate(scores.AsReals());
        factor.Decorrelate(cross.AsReals());
        factor.InversePivots.AsDoubles().CopyTo(precisions);
        Simd.Multiply(scores, precisions, scores);
    }
}
