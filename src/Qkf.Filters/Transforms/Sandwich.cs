using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>From P, and F followed by Q, to <c>F P F' + Q</c>.</summary>
internal sealed record Sandwich(int Size, Pattern Transition) : KernelDefinition
{
    public override Pattern[] Inputs => [Pattern.Full(OutputLength), Transition];

    public override int OutputLength => Packed.Length(Size);

    public override double Cost => 1.5 * Math.Pow(Size, 3);

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        b[(Size * Size)..].CopyTo(output);
        Packed.AddSandwich(output, MatrixSpan<T>.Reading(b, Size, Size), a, work);
    }
}
