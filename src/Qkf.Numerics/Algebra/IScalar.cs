namespace Qkf.Numerics.Algebra;

/// <summary>
/// The arithmetic that a step's algebra is written in. With <see cref="Real"/> the algebra runs as SIMD loops; with
/// symbols the same code records itself, and the record is compiled.
/// </summary>
internal interface IScalar<T>
    where T : struct, IScalar<T>
{
    /// <summary>A pivot below this share of its diagonal entry is rounding error.</summary>
    static virtual double RankTolerance => 1e-13;

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator -(T a);

    static abstract implicit operator T(double value);

    static abstract T Sqrt(T a);

    /// <summary>The processor's own minimum, which may ignore a NaN.</summary>
    static abstract T Min(T a, T b);

    /// <summary>1 / <paramref name="pivot"/>, or zero where the pivot does not exceed <paramref name="floor"/>.</summary>
    static abstract T InvertAbove(T pivot, T floor);

    /// <summary><c>start + Σ a[i] b[i]</c> over the length of <paramref name="a"/>.</summary>
    static abstract T Dot(ReadOnlySpan<T> a, ReadOnlySpan<T> b, T start);

    /// <summary><c>target += Σ weights[k] rows[k]</c> over the length of <paramref name="target"/>.</summary>
    static abstract void Accumulate(Span<T> target, ReadOnlySpan<T> weights, MatrixSpan<T> rows);
}
