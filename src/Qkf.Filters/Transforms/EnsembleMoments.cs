using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

internal sealed record EnsembleMoments : Moments
{
    internal override Propagator PropagatorFor(Dynamics dynamics) => new MemberPropagator(dynamics);

    internal override Projector ProjectorFor(Model model, bool needsFourthMoments) => new MemberProjector(model.StateSize);
}

internal sealed class MemberPropagator(Dynamics dynamics) : Propagator
{
    // The smoother is a pass over means and covariances, and sigma points give it their gain without sampling error.
    private readonly Lazy<Propagator> forSmoother = new(() => Moments.Unscented().PropagatorFor(dynamics));

    public override Regression Regress(FilterState state, in ModelContext context, Workspace work) =>
        forSmoother.Value.Regress(state, context, work);

    public override void Propagate(FilterState state, in ModelContext context, Workspace work)
    {
        var ensemble = Members.Of(state, work);
        var random = new RandomStream(ensemble.Random);
        var moved = work.Matrix(state.Size, ensemble.Size);
        dynamics.MoveUnwrapped(ensemble.View(), state.Angles.Span, context, moved, work);
        if (dynamics.HasNoise)
        {
            var kicks = new MatrixSpan<double>(work.Zeros<double>(moved.Cells.Length), moved.Rows, moved.Columns);
            dynamics.Disturb(kicks, dynamics.ProcessNoise(state.Mean, context, work), random, work);
            Members.RemoveMean(kicks, work);
            for (var i = 0; i < moved.Rows; i++)
                Simd.Accumulate(moved[i], [1], kicks.From(i));
        }

        Members.Install(state, moved, random, work);
    }
}
