using System.Numerics;

namespace Qkf.Filters.SigmaPoints;

/// <summary>
/// The conjugate unscented rule CUT4 of Adurthi, Singla and Singh: points on the axes and on the corners of a cube.
/// Of the cube's 2ⁿ corners it takes a fraction, of the order of n², with the same moments up to the fifth degree.
/// </summary>
internal sealed record ConjugateRule : SigmaPointRule
{
    public override bool HasFourthMoments => true;

    public override PointSet Points(int dimension, int states)
    {
        // CUT4 starts at three dimensions. Below that a grid is as cheap, and of the ninth degree.
        if (dimension < 3)
            return new GaussHermiteRule(5).Points(dimension, states);

        double n = dimension, side = Math.Sqrt((n + 2) / (n - 2));
        var columns = WalshColumns(dimension);
        var rows = (int)BitOperations.RoundUpToPowerOf2((uint)columns[^1] + 1);
        var corners =
            from row in Enumerable.Range(0, rows)
            from sign in PointSet.Signs
            select (
                PointSet.Point(dimension, i => int.IsEvenInteger(int.PopCount(row & columns[i])) ? sign * side : -sign * side),
                Math.Pow((n - 2) / (n + 2), 2) / (2 * rows));
        return new(dimension, PointSet.OnAxes(dimension, Math.Sqrt((n + 2) / 2), 4 / Math.Pow(n + 2, 2)).Concat(corners));
    }

    // Columns of a Walsh matrix multiply as their indices combine by exclusive or. If no two pairs combine alike, every
    // product of two or four distinct columns sums to zero; each corner's mirror image cancels the odd products.
    private static List<int> WalshColumns(int count)
    {
        var columns = new List<int>();
        var pairs = new HashSet<int>();
        for (var candidate = 0; columns.Count < count; candidate++)
        {
            if (columns.Exists(column => pairs.Contains(column ^ candidate)))
                continue;
            pairs.UnionWith(columns.Select(column => column ^ candidate));
            columns.Add(candidate);
        }

        return columns;
    }
}
