using System.Runtime.CompilerServices;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// Dynamics that take a whole step by themselves, such as a closed form or an existing propagator. Every method must be a pure function.
/// The context's time is the start of the step, and no step has a length of zero.
/// </summary>
public abstract record CustomDynamics : Dynamics
{
    // Not a field of the record: a copy made by a with expression would go on calling the original.
    private static readonly ConditionalWeakTable<CustomDynamics, DiscreteMap> Maps = [];

    /// <summary>Dynamics of <paramref name="size"/> states.</summary>
    protected CustomDynamics(int size)
        : base(size) => HasNoise = true;

    internal sealed override Model Model => Map.Model;

    internal sealed override bool HasVaryingNoise => true;

    internal sealed override Pattern TransitionPattern => Map.TransitionPattern;

    private DiscreteMap Map => Maps.GetValue(
        this, static self => new(new StepModel(self), new(self.Size, new NoiseModel(self), new NoiseLabels(DiscreteMap.NoiseName))));

    /// <summary>Fills <paramref name="next"/> with the state after the step, without noise.</summary>
    public abstract void Advance(ReadOnlySpan<double> state, in ModelContext context, Span<double> next);

    /// <summary>As <see cref="Advance"/>, with the step's Jacobian row by row. Unless overridden it takes central differences.</summary>
    public virtual void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Span<double> jacobian) =>
        ((StepModel)Map.Model).Differentiate(state, context, next, jacobian);

    /// <summary>Fills in the covariance of the noise that the step adds, row by row. It arrives as zeros.</summary>
    public virtual void NoiseCovariance(ReadOnlySpan<double> state, in ModelContext context, Span<double> covariance)
    {
    }

    internal sealed override Dynamics WithNoise(Model noise, NoiseLabels? labels) => Map.WithNoise(noise, labels);

    internal sealed override ReadOnlySpan<double> Linearize(
        ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work) =>
        Map.Linearize(state, context, next, work);

    internal sealed override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work) =>
        Map.Move(states, context, next, work);

    internal sealed override ReadOnlySpan<double> ProcessNoise(ReadOnlySpan<double> state, in ModelContext context, Workspace work) =>
        Map.ProcessNoise(state, context, work);

    private sealed record StepModel(CustomDynamics Dynamics) : Model(Dynamics.Size, Dynamics.Size)
    {
        public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output) =>
            Dynamics.Advance(state[..StateSize], context, output[..StateSize]);

        public override void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
        {
            jacobian.Clear();
            Dynamics.Linearize(state[..StateSize], context, output, jacobian);
        }

        public void Differentiate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian) =>
            base.Linearize(state, context, output, jacobian);
    }

    private sealed record NoiseModel(CustomDynamics Dynamics) : Model(Dynamics.Size, Dynamics.Size * Dynamics.Size)
    {
        public override void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output)
        {
            output.Clear();
            Dynamics.NoiseCovariance(state[..StateSize], context, output);
        }
    }
}
