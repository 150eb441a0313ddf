using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Qkf.Experiments.Fitting;

/// <summary>The gradient of a log-likelihood and its observed information, the negative Hessian, by central differences.</summary>
internal sealed record Curvature(Vector<double> Gradient, Matrix<double> Information)
{
    public const double LongestStep = 0.02;

    private const double ShortestStep = 1e-9;

    /// <summary>Each difference aims at this drop in log-likelihood: far above rounding, and well inside the peak.</summary>
    private const double Drop = 0.1;

    /// <summary>With the information scaled to a unit diagonal, an eigenvalue below this is a ridge and not a peak.</summary>
    private const double Ridge = 1e-4;

    /// <param name="function">The log-likelihood.</param>
    /// <param name="point">Where it is finite.</param>
    /// <param name="steps">The difference to try first on each axis. It is left at the one that suited.</param>
    public static Curvature Measure(Func<Vector<double>, double> function, Vector<double> point, double[] steps)
    {
        var (size, centre) = (point.Count, function(point));
        var result = new Curvature(Vector<double>.Build.Dense(size), Matrix<double>.Build.Dense(size, size));
        var rounding = 1e-12 * (1 + Math.Abs(centre));
        for (var i = 0; i < size; i++)
        {
            if (Math.Abs(Bend(i, i)) < Drop / 100)
                steps[i] = LongestStep;
            while (!(Math.Abs(Bend(i, i)) < 10 * Drop) && steps[i] > ShortestStep)
                steps[i] *= Math.Max(0.1, Math.Sqrt(Drop / Math.Abs(Bend(i, i))));

            // An axis that is flat, or that ends here, keeps its zeros and so is left out of everything else.
            if (!double.IsFinite(Bend(i, i)) || Math.Abs(Bend(i, i)) < rounding)
                continue;
            result.Gradient[i] = (Shifted(i, i, 1) - Shifted(i, i, -1)) / (2 * steps[i]);
            result.Information[i, i] = Bend(i, i) / (steps[i] * steps[i]);
            for (var j = 0; j < i; j++)
            {
                var mixed = result.Information[j, j] == 0 ? 0 : (Bend(i, j) - Bend(i, i) - Bend(j, j)) / (2 * steps[i] * steps[j]);
                result.Information[i, j] = result.Information[j, i] = double.IsFinite(mixed) ? mixed : 0;
            }
        }

        return result;

        double Bend(int i, int j) => (2 * centre) - Shifted(i, j, 1) - Shifted(i, j, -1);

        double Shifted(int i, int j, int sign) =>
            function(point.MapIndexed((k, place) => k == i || k == j ? place + (sign * steps[k]) : place));
    }

    /// <summary>Newton's step, with each eigenvalue made positive so that it always climbs.</summary>
    public Vector<double> NewtonStep()
    {
        var (scales, eigen) = Decompose(_ => true);
        var along = eigen.EigenVectors.TransposeThisAndMultiply(Gradient.PointwiseMultiply(scales));
        along.MapIndexedInplace((k, slope) => slope / Math.Max(Math.Abs(eigen.EigenValues[k].Real), Ridge), Zeros.Include);
        return (eigen.EigenVectors * along).PointwiseMultiply(scales);
    }

    /// <summary>
    /// The standard error of each coordinate, with those that are not <paramref name="included"/> held still. It is infinite for one
    /// that lies on a ridge, along which others can make up for it.
    /// </summary>
    public double[] StandardErrors(Func<int, bool> included)
    {
        var (scales, eigen) = Decompose(included);
        return [.. scales.Select((scale, i) => scale == 0 ? double.PositiveInfinity : scale * Math.Sqrt(Variance(i)))];

        double Variance(int i) => eigen.EigenVectors.Row(i).Zip(eigen.EigenValues, (loading, value) =>
            value.Real > Ridge ? loading * loading / value.Real : loading * loading > Ridge * 10 ? double.PositiveInfinity : 0).Sum();
    }

    private (Vector<double> Scales, Evd<double> Eigen) Decompose(Func<int, bool> included)
    {
        var scales = Information.Diagonal().MapIndexed((i, bend) => bend != 0 && included(i) ? 1 / Math.Sqrt(Math.Abs(bend)) : 0);
        var scaled = Information.MapIndexed((i, j, cell) => i == j && scales[i] == 0 ? 1 : cell * (scales[i] * scales[j]), Zeros.Include);
        return (scales, scaled.Evd(Symmetricity.Symmetric));
    }
}
