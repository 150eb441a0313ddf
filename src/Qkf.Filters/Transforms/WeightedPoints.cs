using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>Moments of weighted points. A row is a variable and a column a point, so that the points fill SIMD lanes.</summary>
internal static class WeightedPoints
{
    /// <summary>Turns each row into deviations from its mean. Angles are averaged as wrapped offsets from the first point.</summary>
    public static void Centre(in MatrixSpan<double> points, ReadOnlySpan<double> weights, ReadOnlySpan<int> angles, Span<double> mean)
    {
        for (var i = 0; i < points.Rows; i++)
        {
            mean[i] = points[i, 0];
            Simd.Shift(points[i], -mean[i]);
        }

        foreach (var i in angles)
            Angle.WrapAll(points[i]);
        for (var i = 0; i < points.Rows; i++)
        {
            var offset = Simd.Dot(weights, points[i]);
            Simd.Shift(points[i], -offset);
            mean[i] += offset;
        }
    }

    /// <summary>The points <c>mean + root' offsets</c>. Only the listed states are moved.</summary>
    public static void Spread<T>(
        ReadOnlySpan<T> mean, MatrixSpan<T> root, MatrixSpan<T> offsets, ReadOnlySpan<int> states, MatrixSpan<T> points, Workspace work)
        where T : struct, IScalar<T>
    {
        for (var i = 0; i < points.Rows; i++)
            points[i].Fill(mean[i]);
        var direction = work.Take<T>(root.Rows);
        foreach (var i in states)
        {
            root.CopyColumnTo(i, direction);
            T.Accumulate(points[i], direction, offsets);
        }
    }

    /// <summary>Returns the slopes of centred rows along whitened offsets, and leaves what those do not explain.</summary>
    public static MatrixSpan<double> RemoveSlopes(
        scoped MatrixSpan<double> rows, scoped ReadOnlySpan<double> weights, scoped MatrixSpan<double> offsets, Workspace work)
    {
        var slopes = work.Matrix(rows.Rows, offsets.Rows);
        Span<double> weighted = work.Take(rows.Columns), opposite = work.Take(offsets.Rows);
        for (var i = 0; i < rows.Rows; i++)
        {
            Simd.Multiply(weights, rows[i], weighted);
            Simd.Dots(weighted, offsets, slopes[i]);
            for (var j = 0; j < opposite.Length; j++)
                opposite[j] = -slopes[i, j];
            Simd.Accumulate(rows[i], opposite, offsets);
        }

        return slopes;
    }

    /// <summary>Fills the leading rows with the distinct products of the trailing ones.</summary>
    public static void AddProducts(in MatrixSpan<double> rows, Monomials terms)
    {
        var components = rows.From(terms.Products);
        for (var product = 0; product < terms.Products; product++)
        {
            var (i, j) = terms.Pairs[product];
            Simd.Multiply(components[i], components[j], rows[product]);
        }
    }

    /// <summary>The weighted sums of each row times each row, packed, and of each row times each of <paramref name="others"/>.</summary>
    public static void Correlate(
        in MatrixSpan<double> rows,
        ReadOnlySpan<double> weights,
        Span<double> packed,
        in MatrixSpan<double> others,
        Span<double> cross,
        Workspace work)
    {
        var weighted = work.Take(rows.Columns);
        for (var i = 0; i < rows.Rows; i++)
        {
            Simd.Multiply(weights, rows[i], weighted);
            Simd.Dots(weighted, rows, Packed.Row(packed, i));
            Simd.Dots(weighted, others, cross.Slice(i * others.Rows, others.Rows));
        }
    }
}
