using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Linearization;

internal sealed record LinearizedMoments : Moments
{
    internal override Propagator PropagatorFor(Dynamics dynamics) => new JacobianPropagator(dynamics, carriesShape: true);

    internal override Projector ProjectorFor(Sensor sensor, Features features) => new JacobianProjector(sensor.Model, features);
}

internal sealed class JacobianProjector(Model model, Features features)
    : Projector(ProjectionLayout.Linearized(model.StateSize, features, model.Structure.Jacobian))
{
    public override Span<double> Project(FilterState state, in ModelContext context, Workspace work)
    {
        var projection = work.Take(model.OutputSize * (1 + model.StateSize));
        model.Linearize(state.Mean, context, projection[..model.OutputSize], projection[model.OutputSize..]);
        return projection;
    }
}

internal sealed class JacobianPropagator(Dynamics dynamics, bool carriesShape) : Propagator
{
    private readonly Kernel covariance = Kernel.For(new Sandwich(dynamics.Size, dynamics.TransitionPattern));

    public override void Propagate(FilterState state, in ModelContext context, Workspace work)
    {
        var size = state.Size;
        var transition = dynamics.Linearize(state.Mean, context, state.Candidate[..size], work);
        covariance.Run(state.PackedCovariance, transition, [], state.Candidate[size..]);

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
