namespace Qkf.Numerics.Algebra;

/// <summary>A piece of algebra with fixed sizes and known zeros, from up to three spans of numbers to one.</summary>
internal abstract record KernelDefinition
{
    /// <summary>The length of each input, and where it is always zero.</summary>
    public abstract Pattern[] Inputs { get; }

    public abstract int OutputLength { get; }

    /// <summary>Roughly how many multiplications it takes if no zero is exploited.</summary>
    public abstract double Cost { get; }

    /// <summary>Must set every output, and must not branch on the numbers.</summary>
    public abstract void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
        where T : struct, IScalar<T>;
}
