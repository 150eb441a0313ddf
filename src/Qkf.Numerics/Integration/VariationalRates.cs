using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>From A, F followed by packed Q, and packed D, to <c>F' = A F</c> followed by <c>Q' = A Q + Q A' + D</c>.</summary>
internal sealed record VariationalRates(int Size, Pattern Slopes, Pattern Transition, Pattern Density) : KernelDefinition
{
    public override Pattern[] Inputs => [Slopes, Transition, Density];

    public override int OutputLength => Transition.Length;

    public override double Cost => 2 * Math.Pow(Size, 3);

    /// <summary>Adds the terms in A to <paramref name="rates"/>.</summary>
    public static void Add<T>(MatrixSpan<T> slopes, ReadOnlySpan<T> values, Span<T> rates, Workspace work)
        where T : struct, IScalar<T>
    {
        var size = slopes.Rows;
        var noise = Packed.Unpack(values[(size * size)..], size, work);
        for (int i = 0, cell = size * size; i < size; i++)
        {
            T.Accumulate(rates.Slice(i * size, size), slopes[i], MatrixSpan<T>.Reading(values, size, size));
            for (var j = 0; j <= i; j++, cell++)
                rates[cell] = T.Dot(slopes[i], noise[j], T.Dot(slopes[j], noise[i], rates[cell]));
        }
    }

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        output[..(Size * Size)].Clear();
        c.CopyTo(output[(Size * Size)..]);
        Add(MatrixSpan<T>.Reading(a, Size, Size), b, output, work);
    }
}
