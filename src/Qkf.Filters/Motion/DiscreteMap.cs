using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>Dynamics given by the next state.</summary>
internal sealed record DiscreteMap : Dynamics
{
    public DiscreteMap(Model next, Matrix<double>? covariance)
        : base(next, covariance, "process noise covariance")
    {
    }

    internal override Pattern TransitionPattern => Model.Structure.Jacobian.Then(Pattern.Of(Noise));

    internal override ReadOnlySpan<double> Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work)
    {
        var block = work.Take(Size + (Size * Size) + Noise.Length);
        Model.Linearize(state, context, block[..Size], block.Slice(Size, Size * Size));
        block[..Size].CopyTo(next);
        Noise.Span.CopyTo(block[^Noise.Length..]);
        return block[Size..];
    }

    internal override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work) =>
        Model.EvaluateColumns(states, context, next);

    internal override ReadOnlySpan<double> ProcessNoise(ReadOnlySpan<double> state, in ModelContext context, Workspace work) => Noise.Span;
}
