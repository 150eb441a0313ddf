using System.Runtime.CompilerServices;
using Qkf.Filters.Algebra;
using Qkf.Filters.Updates;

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
    private readonly int states = dynamics.Size;
    private readonly Kernel covariance = Kernel.For(new Sandwich(dynamics.Size, dynamics.TransitionPattern));

    public override void Propagate(FilterState state, in ModelContext context, Span<double> cross, Workspace work)
    {
        var size = state.Size;
        var transition = Move(state.Current, context, state.Candidate, work);
        if (!cross.IsEmpty)
            Dense.Multiply(Grid<double>.Reading(transition, size, size), Packed.Unpack(state.PackedCovariance, size, work), new Grid<double>(cross, size, size));

        var shape = carriesShape ? state.Shape : null;
        state.KeepOnlyMoments();
        if (shape is not null)
            state.Shape = shape.Through(transition[..(size * size)]);
    }

    /// <summary>Moves a mean and packed covariance, and returns the step's Jacobian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Move(ReadOnlySpan<double> moments, in ModelContext context, Span<double> next, Workspace work)
    {
        var transition = dynamics.Linearize(moments[..states], context, next[..states], work);
        covariance.Run(moments[states..], transition, [], next[states..]);
        return transition;
    }

    /// <summary>From P, and F followed by Q, to <c>F P F' + Q</c>.</summary>
    private sealed record Sandwich(int Size, Pattern Transition) : Recipe
    {
        public override Pattern[] Inputs => [Pattern.Full(OutputLength), Transition];

        public override int OutputLength => Packed.Length(Size);

        public override double Cost => 1.5 * Math.Pow(Size, 3);

        public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
        {
            b[(Size * Size)..].CopyTo(output);
            Packed.AddSandwich(output, Grid<T>.Reading(b, Size, Size), a, work);
        }
    }
}
