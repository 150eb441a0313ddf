using Qkf.Filters.Algebra;

namespace Qkf.Filters.SigmaPoints;

internal sealed class PointPropagator(Dynamics dynamics, PointSet set) : Propagator
{
    private readonly SquareRoot allStates = SquareRoot.OfAll(dynamics.Size);
    private readonly Kernel squareRoot = Kernel.For(SquareRoot.OfAll(dynamics.Size));
    private readonly Lazy<Propagator> repair = new(() => Moments.FifthDegree.PropagatorFor(dynamics));

    public override void Propagate(FilterState state, in ModelContext context, Span<double> cross, Workspace work)
    {
        var size = state.Size;
        var root = work.Grid(size, size);
        squareRoot.Run(state.PackedCovariance, [], [], root.Cells, work);
        Grid<double> points = work.Grid(size, set.Count), moved = work.Grid(size, set.Count);
        Cloud.Spread(state.Mean, root, set.Offsets, allStates.States.Span, points, work);
        dynamics.Move(points, context, moved, work);

        var covariance = state.Candidate.Slice(size, Packed.Length(size));
        var alongRoot = work.Grid(size, size);
        Cloud.Centre(moved, set.MeanWeights, state.Angles.Span, state.Candidate);
        Cloud.Correlate(moved, set.MomentWeights, covariance, cross.IsEmpty ? default : set.Offsets, alongRoot.Cells, work);
        if (!cross.IsEmpty)
            Dense.Multiply(alongRoot, root, new Grid<double>(cross, size, size));

        var noise = dynamics.ProcessNoise(state.Mean, context, work);
        for (var cell = 0; cell < covariance.Length; cell++)
            covariance[cell] += noise[cell];
        state.KeepOnlyMoments();

        if (!set.IsDistribution && Ldl<Real>.Margin(covariance.AsReals(), covariance.AsReals(), size, work).Value < 0)
        {
            repair.Value.Propagate(state, context, cross, work);
            state.Repaired = true;
        }
    }
}
