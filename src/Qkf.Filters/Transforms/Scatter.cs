using Qkf.Filters.Estimates;
using Qkf.Filters.SigmaPoints;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Transforms;

/// <summary>From an estimate's moments and a rule's offsets to a square root of the covariance, and then the points.</summary>
internal sealed record Scatter(SquareRoot Root, int Count, Pattern Offsets) : KernelDefinition
{
    public override Pattern[] Inputs => [Pattern.Full(Root.Size + Packed.Length(Root.Size)), Offsets];

    public override int OutputLength => Root.OutputLength + (Root.Size * Count);

    public override double Cost => Root.Cost + (Root.States.Length * Offsets.Length);

    public static Kernel Of(SquareRoot root, PointSet set) =>
        Kernel.For(new Scatter(root, set.Count, Pattern.Of(new(set.Offsets.Cells.ToArray()))));

    /// <summary>The same output, with the root taken in <see cref="ExtendedPrecision"/>.</summary>
    public static void RunPrecisely(FilterState state, SquareRoot root, PointSet set, Span<double> output, Workspace work)
    {
        var precise = work.Take<DoubleDouble>(root.OutputLength);
        root.Compute<DoubleDouble>(ExtendedPrecision.Covariance(state, work), [], [], precise, work);
        DoubleDouble.Round(precise, output);
        MatrixSpan<double> rows = new(output, root.States.Length, root.Size), points = new(output[precise.Length..], root.Size, set.Count);
        WeightedPoints.Spread(state.Mean.AsReals(), rows.AsReals(), set.Offsets.AsReals(), root.States.Span, points.AsReals(), work);
    }

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        int n = Root.Size, rank = Root.States.Length;
        Root.Compute(a[n..], [], [], output, work);
        WeightedPoints.Spread(
            a[..n],
            new(output, rank, n),
            MatrixSpan<T>.Reading(b, rank, Count),
            Root.States.Span,
            new(output[(rank * n)..], n, Count),
            work);
    }
}
