namespace Qkf.Numerics.Algebra;

/// <summary>Sums and differences of spans, as new spans in the workspace.</summary>
internal static class Entrywise
{
    public static Span<T> Add<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, Workspace work)
        where T : struct, IScalar<T> => Combine(a, 1, b, work);

    public static Span<T> Subtract<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, Workspace work)
        where T : struct, IScalar<T> => Combine(a, -1, b, work);

    private static Span<T> Combine<T>(ReadOnlySpan<T> a, T sign, ReadOnlySpan<T> b, Workspace work)
        where T : struct, IScalar<T>
    {
        var sum = work.Copy(a);
        T.Accumulate(sum, new(in sign), MatrixSpan<T>.Reading(b, 1, a.Length));
        return sum;
    }
}
