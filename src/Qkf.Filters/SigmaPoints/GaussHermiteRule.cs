using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.SigmaPoints;

/// <summary>The product of one-dimensional Gauss–Hermite rules.</summary>
internal sealed record GaussHermiteRule(int PointsPerAxis) : SigmaPointRule
{
    public const int MostPointsPerAxis = 20;
    private const int MostPoints = 100_000;

    public override bool HasFourthMoments => PointsPerAxis >= 3;

    public override PointSet Points(int dimension, int states)
    {
        if (Math.Pow(PointsPerAxis, dimension) > MostPoints)
        {
            throw Require.Refusal(
                $"Gauss-Hermite would need {PointsPerAxis}^{dimension} points, and the limit is {MostPoints}; use fifth-degree points.");
        }

        var axis = Axis();
        IEnumerable<(double[] Offset, double Weight)> grid = [([], 1)];
        for (var i = 0; i < dimension; i++)
            grid = from point in grid from node in axis select ((double[])[.. point.Offset, node.Offset], point.Weight * node.Weight);
        return new(dimension, grid.Where(point => point.Offset.Any(offset => offset != 0)));
    }

    // Golub and Welsch: the nodes are the eigenvalues of the Hermite polynomials' recurrence matrix.
    private List<(double Offset, double Weight)> Axis()
    {
        var recurrence = Matrix<double>.Build.Dense(
            PointsPerAxis, PointsPerAxis, (i, j) => Math.Abs(i - j) == 1 ? Math.Sqrt(Math.Max(i, j)) : 0);
        var evd = recurrence.Evd(Symmetricity.Symmetric);

        // Averaging each node with its mirror image makes the rule exactly symmetric.
        return
        [
            .. from i in Enumerable.Range(0, PointsPerAxis)
               let mirror = PointsPerAxis - 1 - i
               select (
                   (evd.EigenValues[i].Real - evd.EigenValues[mirror].Real) / 2,
                   (Math.Pow(evd.EigenVectors[0, i], 2) + Math.Pow(evd.EigenVectors[0, mirror], 2)) / 2),
        ];
    }
}
