using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Sampling;

/// <summary>From a state, a packed covariance and a standard Gaussian draw for each state, to the state with that noise added.</summary>
/// <remarks>A variance below zero, which a pilot path may meet, counts as none.</remarks>
internal sealed record Disturbance(int Size, Pattern Covariance) : KernelDefinition
{
    public const Arguments AllInLanes = Arguments.A | Arguments.B | Arguments.C;

    private readonly SquareRoot squareRoot = SquareRoot.OfAll(Size);

    public override Pattern[] Inputs => [Pattern.Full(Size), Covariance, Pattern.Full(Size)];

    public override int OutputLength => Size;

    // A noise is often diagonal, and then even a large one is a short routine.
    public override double Cost => Covariance.Cells.Span.Count(true) * Size / 2.0;

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        var root = work.Matrix<T>(Size, Size);
        squareRoot.Compute(b, [], [], root.Cells, work);
        a.CopyTo(output);
        T.Accumulate(output, c, root);
    }
}
