using Qkf.Filters.Models;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>Dynamics given by the next state. The noise is that of the state and time at which the step starts.</summary>
internal sealed record DiscreteMap : ModelDynamics
{
    public const string NoiseName = "process noise covariance";

    public DiscreteMap(Model next, ProcessNoiseModel covariance)
        : base(next, covariance)
    {
    }

    internal override Pattern TransitionPattern => Model.Structure.Jacobian.Then(Noise.Pattern);

    internal override Dynamics WithNoise(Model noise, NoiseLabels? labels) =>
        new DiscreteMap(Model, new(Size, noise, labels ?? new(NoiseName)));

    internal override ReadOnlySpan<double> Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work)
    {
        var block = work.Take(Size + (Size * Size) + Noise.Pattern.Length);
        Model.Linearize(state, context, block[..Size], block.Slice(Size, Size * Size));
        if (!IsAffine)
            SlopeLimits.Mend(Model, state, context, block, block[Size..], roundsCorners: true);
        Noise.At(state, context, work).CopyTo(block[^Noise.Pattern.Length..]);
        block[..Size].CopyTo(next);
        return block[Size..];
    }

    internal override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work) =>
        Model.EvaluateColumns(states, context, next);

    internal override ReadOnlySpan<double> ProcessNoise(ReadOnlySpan<double> state, in ModelContext context, Workspace work) =>
        Noise.At(state, context, work);
}
