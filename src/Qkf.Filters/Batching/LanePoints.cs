using Qkf.Filters.SigmaPoints;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Batching;

/// <summary>
/// The sums of <see cref="WeightedPoints"/> as tapes, for runs in lanes. There a vector holds four points of one run, and here one point
/// of eight runs, so each sum is recorded in the order in which <see cref="Simd.Dot"/> takes it. The first argument holds the points.
/// </summary>
internal static class LanePoints
{
    // A longer tape takes more time to compile than a campaign is likely to save.
    private const int MostOperations = 30_000;

    /// <summary>The points' mean and packed covariance. Null if there are too many.</summary>
    public static CompiledTape? Moments(int size, PointSet set)
    {
        if ((long)set.Count * (Packed.Length(size) + (3 * size)) > MostOperations)
            return null;
        var rows = Points(size, set);
        return Compile([.. Centre(rows, set, []), .. Correlate(rows, set, others: [])]);
    }

    /// <summary>What a <see cref="PointProjector"/> gives before the root. Null without a formula, or if there is too much.</summary>
    public static CompiledTape? Projection(Sensor sensor, Monomials terms, PointSet set)
    {
        var model = LaneModel.Of(sensor.Model);
        if (model.Formula is not { } formula
            || (long)set.Count * (formula.Instructions.Count + (terms.Count * (terms.Count + set.Dimension))) > MostOperations)
        {
            return null;
        }

        var states = Points(sensor.Model.StateSize, set);
        Symbol[] inputs = Symbol.Loads(Routines.B, 0, Pattern.Full(model.InputCount)), clock = Symbol.Loads(Routines.C, 0, Pattern.Full(2));

        // Points that repeat the centre take its values.
        var measured = Table(set.Count, point => formula.Replay(
            Array.ConvertAll(states, row => row[IsCentre(set, point) ? 0 : point]), inputs, clock));
        var rows = Table(terms.Components, i => Array.ConvertAll(measured, values => values[i]));
        var mean = Centre(rows, set, sensor.Angles.AsSpan());
        var products = Table(
            terms.Products, k => Table(set.Count, point => rows[terms.Pairs[k].Item1][point] * rows[terms.Pairs[k].Item2][point]));
        var offsets = Table(set.Dimension, axis => Constants(set.Offsets[axis]));
        return Compile([.. mean, .. Correlate([.. products, .. rows], set, offsets)]);
    }

    private static CompiledTape Compile(Symbol[] outputs) =>
        CompiledTape.AcrossLanes(new(outputs), nameof(LanePoints), Arguments.A | Arguments.B);

    private static bool IsCentre(PointSet set, int point) => Enumerable.Range(0, set.Dimension).All(axis => set.Offsets[axis, point] == 0);

    private static Symbol[][] Points(int size, PointSet set) =>
        Table(size, i => Symbol.Loads(Routines.A, i * set.Count, Pattern.Full(set.Count)));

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

    private static T[] Table<T>(int count, Func<int, T> entry) => [.. Enumerable.Range(0, count).Select(entry)];
}
