using Qkf.Numerics.Algebra;

namespace Qkf.Filters.SigmaPoints;

/// <summary>A user's points, checked for the moments on which every filter relies.</summary>
internal sealed record CustomRule(Func<int, IEnumerable<(double[] Point, double Weight)>> PointsFor) : SigmaPointRule
{
    private const double Tolerance = 1e-6;

    public override bool HasFourthMoments => false;

    public override PointSet Points(int dimension, int states)
    {
        var points = PointsFor(dimension).ToList();
        points.ForEach(each => Require.Length(each.Point.Length, dimension, "point"));
        Check("the sum of the weights", 1, _ => 1);
        for (var i = 0; i < dimension; i++)
        {
            Check($"the mean along axis {i}", 0, point => point[i]);
            for (var j = 0; j <= i; j++)
                Check($"the covariance of axes {j} and {i}", i == j ? 1 : 0, point => point[i] * point[j]);
        }

        return new(dimension, points.Where(each => each.Point.Any(coordinate => coordinate != 0)));

        void Check(string name, double expected, Func<double[], double> term)
        {
            if (points.Sum(each => each.Weight * term(each.Point)) is var sum && !(Math.Abs(sum - expected) <= Tolerance))
                throw Require.Refusal($"The points must stand for a standard Gaussian, but {name} is {sum:G6} and not {expected}.");
        }
    }
}
