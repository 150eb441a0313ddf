using System.Runtime.CompilerServices;
using Qkf.Filters.SigmaPoints;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Transforms;

/// <summary>
/// The sums of <see cref="WeightedPoints"/> on symbols, for compiling. Each is recorded in the order in which <see cref="Simd.Dot"/> takes
/// it, so that both give the same bits.
/// </summary>
internal static class PointSums
{
    // With more products than this, the loops' vectors beat straight-line code.
    private const int MostProducts = 400;

    private static readonly BoundedCache<(Monomials, ValueArray<int>, ValueArray<double>), CompiledTape> Known = new(capacity: 128);

    /// <summary>
    /// From measured points in the first argument to their <see cref="Projection"/>. The centred points go to the third.
    /// Null where the loops are faster.
    /// </summary>
    public static CompiledTape? Routine(Monomials terms, PointSet set, ValueArray<int> angles)
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled || (long)set.Count * terms.Count * (terms.Count + set.Dimension) > MostProducts)
            return null;

        double[] rule = [set.Dimension, .. set.MeanWeights, .. set.MomentWeights, .. set.Offsets.Cells];
        return Known.GetOrAdd((terms, angles, new(rule)), _ =>
        {
            var rows = Points(terms.Components, set);
            var sums = Projection(rows, terms, set, angles.Span);
            return new(
                new([.. sums, .. rows.SelectMany(row => row)]),
                nameof(PointSums),
                output => output < sums.Length ? (Routines.Output, output) : (Routines.C, output - sums.Length));
        });
    }

    /// <summary>A row for each variable, read from the first argument.</summary>
    public static Symbol[][] Points(int size, PointSet set) =>
        Table(size, i => Symbol.Loads(Routines.A, i * set.Count, Pattern.Full(set.Count)));

    /// <summary>The rows' mean and packed covariance.</summary>
    public static Symbol[] Moments(Symbol[][] rows, PointSet set) => [.. Centre(rows, set, []), .. Correlate(rows, set, others: [])];

    /// <summary>What a <see cref="PointProjector"/> gives before the root. The rows are left centred.</summary>
    public static Symbol[] Projection(Symbol[][] rows, Monomials terms, PointSet set, ReadOnlySpan<int> angles)
    {
        var mean = Centre(rows, set, angles);
        var products = Table(terms.Products, k => Table(set.Count, point => rows[terms.Pairs[k].I][point] * rows[terms.Pairs[k].J][point]));
        var offsets = Table(set.Dimension, axis => Constants(set.Offsets[axis]));
        return [.. mean, .. Correlate([.. products, .. rows], set, offsets)];
    }

    public static T[] Table<T>(int count, Func<int, T> entry) => [.. Enumerable.Range(0, count).Select(entry)];

    private static Symbol[] Centre(Symbol[][] rows, PointSet set, ReadOnlySpan<int> angles)
    {
        var mean = new Symbol[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var (first, isAngle) = (rows[i][0], angles.Contains(i));
            var offsets = Array.ConvertAll(rows[i], value => isAngle ? Symbol.WrapAngle(value - first) : value - first);
            var shift = Dot(Constants(set.MeanWeights), offsets);
            (mean[i], rows[i]) = (first + shift, Array.ConvertAll(offsets, offset => offset - shift));
        }

        return mean;
    }

    private static IEnumerable<Symbol> Correlate(Symbol[][] rows, PointSet set, Symbol[][] others)
    {
        var weighted = Array.ConvertAll(rows, row => Table(set.Count, point => set.MomentWeights[point] * row[point]));
        return weighted.SelectMany((left, i) => rows[..(i + 1)].Select(right => Dot(left, right)))
            .Concat(weighted.SelectMany(left => others.Select(right => Dot(left, right))));
    }

    private static Symbol Dot(Symbol[] a, Symbol[] b)
    {
        var sums = new Symbol[Simd.Lanes];
        for (var i = 0; i < a.Length; i++)
            sums[i % Simd.Lanes] = Symbol.Dot([a[i]], [b[i]], sums[i % Simd.Lanes]);
        return (sums[0] + sums[2]) + (sums[1] + sums[3]);
    }

    private static Symbol[] Constants(ReadOnlySpan<double> values) => Array.ConvertAll(values.ToArray(), value => (Symbol)value);
}
