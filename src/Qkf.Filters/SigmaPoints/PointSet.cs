using Qkf.Numerics.Algebra;

namespace Qkf.Filters.SigmaPoints;

/// <summary>
/// Weighted points that stand for a standard Gaussian. The centre comes first; idle copies of it fill the last SIMD vector.
/// </summary>
internal sealed class PointSet
{
    private readonly double[] offsets;

    /// <param name="dimension">The length of each point.</param>
    /// <param name="points">All but the centre, which takes the weight that they leave.</param>
    /// <param name="extraCentreWeight">Added to the centre's weight in moments above the mean.</param>
    public PointSet(int dimension, IEnumerable<(double[] Offset, double Weight)> points, double extraCentreWeight = 0)
    {
        var list = points.ToList();
        Dimension = dimension;
        Count = (list.Count + Simd.Lanes) / Simd.Lanes * Simd.Lanes;
        offsets = new double[dimension * Count];
        MeanWeights = new double[Count];
        foreach (var (index, (offset, weight)) in list.Index())
        {
            Offsets.SetColumn(index + 1, offset);
            MeanWeights[index + 1] = weight;
        }

        var remainder = 1 - MeanWeights.Sum();
        MeanWeights[0] = Math.Abs(remainder) < 1e-11 ? 0 : remainder;
        MomentWeights = [MeanWeights[0] + extraCentreWeight, .. MeanWeights[1..]];
        IsDistribution = extraCentreWeight == 0 && Array.TrueForAll(MeanWeights, weight => weight >= 0);
    }

    public int Dimension { get; }

    public int Count { get; }

    public MatrixSpan<double> Offsets => new(offsets, Dimension, Count);

    public double[] MeanWeights { get; }

    public double[] MomentWeights { get; }

    /// <summary>Whether the weights are probabilities, so that no covariance taken from them can be indefinite.</summary>
    public bool IsDistribution { get; }

    /// <summary>A pair of points on each axis.</summary>
    public static IEnumerable<(double[], double)> OnAxes(int dimension, double radius, double weight) =>
        from axis in Enumerable.Range(0, dimension)
        from sign in Signs
        select (Point(dimension, i => i == axis ? sign * radius : 0), weight);

    public static IEnumerable<int> Signs => [1, -1];

    public static double[] Point(int dimension, Func<int, double> coordinate) => [.. Enumerable.Range(0, dimension).Select(coordinate)];
}
