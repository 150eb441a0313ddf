using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.SigmaPoints;

internal sealed class PointPropagator(Dynamics dynamics, PointSet set) : Propagator
{
    private readonly Kernel scatter = Scatter.Of(SquareRoot.OfAll(dynamics.Size), set);
    private readonly Lazy<Propagator> repair = new(() => Moments.FifthDegree.PropagatorFor(dynamics));

    public override void Propagate(FilterState state, in ModelContext context, Span<double> cross, Workspace work)
    {
        var size = state.Size;
        var rootAndPoints = work.Take(size * (size + set.Count));
        scatter.Run(state.Current, set.Offsets.Cells, [], rootAndPoints);

        var moved = work.Matrix(size, set.Count);
        dynamics.Move(new(rootAndPoints[(size * size)..], size, set.Count), context, moved, work);

        var covariance = state.Candidate.Slice(size, Packed.Length(size));
        var alongRoot = work.Matrix(size, size);
        WeightedPoints.Centre(moved, set.MeanWeights, state.Angles.Span, state.Candidate);
        WeightedPoints.Correlate(moved, set.MomentWeights, covariance, cross.IsEmpty ? default : set.Offsets, alongRoot.Cells, work);
        if (!cross.IsEmpty)
            Dense.Multiply(alongRoot, new(rootAndPoints, size, size), new MatrixSpan<double>(cross, size, size));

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
