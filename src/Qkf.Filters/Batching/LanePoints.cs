using Qkf.Filters.SigmaPoints;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Batching;

/// <summary>The <see cref="PointSums"/> for runs in lanes, where a vector holds one point of several runs.</summary>
internal static class LanePoints
{
    // A longer tape takes more time to compile than a campaign is likely to save.
    private const int MostOperations = 30_000;

    /// <summary>The points' mean and packed covariance. Null if there are too many.</summary>
    public static CompiledTape? Moments(int size, PointSet set)
    {
        if ((long)set.Count * (Packed.Length(size) + (3 * size)) > MostOperations)
            return null;
        return Compile(PointSums.Moments(PointSums.Points(size, set), set));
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

        var states = PointSums.Points(sensor.Model.StateSize, set);
        Symbol[] inputs = Symbol.Loads(Routines.B, 0, Pattern.Full(model.InputCount)), clock = Symbol.Loads(Routines.C, 0, Pattern.Full(2));

        // Points that repeat the centre take its values.
        var measured = PointSums.Table(set.Count, point => formula.Replay(
            Array.ConvertAll(states, row => row[IsCentre(set, point) ? 0 : point]), inputs, clock));
        var rows = PointSums.Table(terms.Components, i => Array.ConvertAll(measured, values => values[i]));
        return Compile(PointSums.Projection(rows, terms, set, sensor.Angles.AsSpan()));
    }

    private static CompiledTape Compile(Symbol[] outputs) =>
        CompiledTape.AcrossLanes(new(outputs), nameof(LanePoints), Arguments.A | Arguments.B);

    private static bool IsCentre(PointSet set, int point) => Enumerable.Range(0, set.Dimension).All(axis => set.Offsets[axis, point] == 0);
}
