using Qkf.Filters.Estimates;
using Qkf.Filters.SigmaPoints;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

internal sealed class PointPropagator(Dynamics dynamics, PointSet set) : Propagator
{
    private readonly SquareRoot squareRoot = SquareRoot.OfAll(dynamics.Size);
    private readonly Lazy<Propagator> repair = new(() => Moments.FifthDegree.PropagatorFor(dynamics));

    public PointSet Set => set;

    public Kernel Points { get; } = Scatter.Of(SquareRoot.OfAll(dynamics.Size), set);

    /// <summary>The same prediction, for a step that starts or ends with no measurement.</summary>
    public GapPropagator InGaps { get; } = new(dynamics, set, Scatter.Of(SquareRoot.OfAll(dynamics.Size), set));

    public override void Propagate(FilterState state, in ModelContext context, Workspace work)
    {
        var size = state.Size;
        var rootAndPoints = work.Take(size * (size + set.Count));
        Points.Run(state.Current, set.Offsets.Cells, [], rootAndPoints);

        var deviations = Move(new(rootAndPoints[(size * size)..], size, set.Count), state, context, state.Candidate, work);
        var covariance = state.Candidate.Slice(size, Packed.Length(size));
        SpreadAndNoise(deviations, state, context, covariance, work);
        state.KeepOnlyMoments();

        if (!set.IsDistribution && IsIndefinite(covariance.AsReals(), work))
        {
            repair.Value.Propagate(state, context, work);
            state.Repaired = true;
        }
    }

    public override Regression Regress(FilterState state, in ModelContext context, Workspace work)
    {
        if (InGaps.PointsOf(state) is { IsEmpty: false } kept)
            return InGaps.Regress(kept, state, context, work);

        var size = state.Size;
        var rootAndPoints = work.Take(size * (size + set.Count));
        if (ExtendedPrecision.IsHeld(state))
            Scatter.RunPrecisely(state, squareRoot, set, rootAndPoints, work);
        else
            Points.Run(state.Current, set.Offsets.Cells, [], rootAndPoints);
        MatrixSpan<double> root = new(rootAndPoints, size, size), points = new(rootAndPoints[(size * size)..], size, set.Count);

        Span<double> mean = work.Take(size), noise = work.Take(Packed.Length(size));
        var deviations = Move(points, state, context, mean, work);
        var slopes = WeightedPoints.RemoveSlopes(deviations, set.MomentWeights, set.Offsets, work);
        SpreadAndNoise(deviations, state, context, noise, work);

        var regression = new Regression(mean, slopes, noise, root);
        return !set.IsDistribution && IsIndefinite(regression.Covariance<Real>([], work), work)
            ? repair.Value.Regress(state, context, work)
            : regression;
    }

    /// <summary>Moves the points, and returns their deviations from their new mean.</summary>
    private MatrixSpan<double> Move(
        scoped MatrixSpan<double> points, FilterState state, scoped in ModelContext context, scoped Span<double> mean, Workspace work)
    {
        var moved = work.Matrix(points.Rows, set.Count);
        dynamics.MoveUnwrapped(points, state.Angles.Span, context, moved, work);
        WeightedPoints.Centre(moved, set.MeanWeights, [], mean);
        return moved;
    }

    private void SpreadAndNoise(MatrixSpan<double> deviations, FilterState state, in ModelContext context, Span<double> sum, Workspace work)
    {
        WeightedPoints.Correlate(deviations, set.MomentWeights, sum, default, [], work);
        var noise = dynamics.ProcessNoise(state.Mean, context, work);
        for (var cell = 0; cell < sum.Length; cell++)
            sum[cell] += noise[cell];
    }

    private bool IsIndefinite(ReadOnlySpan<Real> covariance, Workspace work) =>
        Ldl<Real>.Margin(covariance, covariance, dynamics.Size, work).Value < 0;
}
