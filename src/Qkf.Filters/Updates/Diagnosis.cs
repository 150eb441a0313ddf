using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>What a compiled update says of itself, in the cells after the corrected moments.</summary>
internal readonly ref struct Diagnosis(ReadOnlySpan<double> candidate)
{
    public const int Cells = FilterState.SpareCells;

    public const int NisCell = 0, QuadraticNisCell = 1, AccuracyCell = 2, TermsCell = 3, CovarianceCell = 4, DeterminantCell = 5;

    // A variance that shrinks to less than this share has lost half its digits to the subtraction.
    private const double CancellationShare = 1e-8;

    private readonly ReadOnlySpan<double> cells = candidate[^Cells..];

    /// <summary>The residual's <c>r' S⁻¹ r</c>.</summary>
    public double Nis => cells[NisCell];

    /// <summary>The same for what is left of the residual once its products have explained what they can.</summary>
    public double QuadraticNis => cells[QuadraticNisCell];

    public bool IsFinite => !double.IsNaN(cells[AccuracyCell]);

    /// <summary>Whether all is finite, and neither a variance nor the noise has lost half its digits.</summary>
    public bool IsAccurate => cells[AccuracyCell] >= 0;

    /// <summary>Whether P_YY is positive semi-definite.</summary>
    public bool HasProperTerms => cells[TermsCell] >= 0;

    /// <summary>Whether P⁺ is.</summary>
    public bool HasProperCovariance => cells[CovarianceCell] >= 0;

    public static void Write<T>(Span<T> cells, T nis, T quadraticNis, T accuracy, T termsMargin, T covarianceMargin, T determinant)
    {
        (cells[NisCell], cells[QuadraticNisCell], cells[AccuracyCell]) = (nis, quadraticNis, accuracy);
        (cells[TermsCell], cells[CovarianceCell], cells[DeterminantCell]) = (termsMargin, covarianceMargin, determinant);
    }

    /// <summary>Negative after a cancellation. A number less itself is zero only if it is finite, so otherwise this is NaN.</summary>
    public static T Accuracy<T>(ReadOnlySpan<T> before, ReadOnlySpan<T> after, int states, T nis)
        where T : struct, IScalar<T>
    {
        T least = 0, means = nis, variances = 0;
        for (int i = 0, diagonal = states; i < states; i++, diagonal += i + 1)
        {
            least = T.Min(least, after[diagonal] - (CancellationShare * before[diagonal]));
            (means, variances) = (means + after[i], variances + after[diagonal]);
        }

        var sum = means + variances;
        return least + (sum - sum);
    }

    /// <summary><c>1 / √det S</c>. The root is taken of four pivots at a time, so that many small variances do not overflow.</summary>
    public static T InverseRootDeterminant<T>(Ldl<T> covariance)
        where T : struct, IScalar<T>
    {
        T root = 1, product = 1;
        var inverses = covariance.InversePivots;
        for (var k = 0; k < inverses.Length; k++)
        {
            product *= inverses[k];
            if (k % 4 == 3 || k == inverses.Length - 1)
                (root, product) = (root * T.Sqrt(product), 1);
        }

        return root;
    }

    /// <summary>The Gaussian density of a residual with this many components.</summary>
    public Likelihood Likelihood(int components) => Estimates.Likelihood.Gaussian(Nis, cells[DeterminantCell], components);
}
