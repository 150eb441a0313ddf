using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

internal sealed record LinearizedMoments : Moments
{
    internal override Propagator PropagatorFor(Dynamics dynamics) => new JacobianPropagator(dynamics, carriesShape: true);

    internal override Projector ProjectorFor(Model model, bool needsFourthMoments) => new JacobianProjector(model);
}

internal sealed class JacobianPropagator(Dynamics dynamics, bool carriesShape) : Propagator
{
    public Kernel Covariance { get; } = Kernel.For(new Sandwich(dynamics.Size, dynamics.TransitionPattern));

    public override void Propagate(FilterState state, in ModelContext context, Workspace work)
    {
        var size = state.Size;
        var transition = dynamics.Linearize(state.Mean, context, state.Candidate[..size], work);
        Covariance.Run(state.PackedCovariance, transition, [], state.Candidate[size..]);

        var shape = carriesShape ? state.Shape : null;
        state.KeepOnlyMoments();
        if (shape is not null)
            state.Shape = shape.Through(transition[..(size * size)]);
    }

    public override Regression Regress(FilterState state, in ModelContext context, Workspace work)
    {
        var size = state.Size;
        var mean = work.Take(size);
        var transition = dynamics.Linearize(state.Mean, context, mean, work);
        return new(mean, MatrixSpan<double>.Reading(transition, size, size), transition.Slice(size * size, Packed.Length(size)));
    }
}
