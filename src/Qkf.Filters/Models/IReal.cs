namespace Qkf.Filters;

/// <summary>The arithmetic of an <see cref="IFormula"/>. A <see cref="double"/> converts to it, so constants need no ceremony.</summary>
/// <remarks>Only the library implements this interface.</remarks>
public interface IReal<T>
    where T : struct, IReal<T>
{
    /// <summary>The plain number, to branch on.</summary>
    double Value { get; }

    /// <summary>A constant.</summary>
    static abstract implicit operator T(double value);

    /// <summary>The sum.</summary>
    static abstract T operator +(T a, T b);

    /// <summary>The difference.</summary>
    static abstract T operator -(T a, T b);

    /// <summary>The product.</summary>
    static abstract T operator *(T a, T b);

    /// <summary>The quotient.</summary>
    static abstract T operator /(T a, T b);

    /// <summary>The opposite.</summary>
    static abstract T operator -(T a);

    /// <summary>The square root.</summary>
    static abstract T Sqrt(T a);

    /// <summary>The exponential.</summary>
    static abstract T Exp(T a);

    /// <summary>The natural logarithm.</summary>
    static abstract T Log(T a);

    /// <summary>The sine.</summary>
    static abstract T Sin(T a);

    /// <summary>The cosine.</summary>
    static abstract T Cos(T a);

    /// <summary>The tangent.</summary>
    static abstract T Tan(T a);

    /// <summary>The inverse sine.</summary>
    static abstract T Asin(T a);

    /// <summary>The inverse cosine.</summary>
    static abstract T Acos(T a);

    /// <summary>The inverse tangent.</summary>
    static abstract T Atan(T a);

    /// <summary>The hyperbolic tangent.</summary>
    static abstract T Tanh(T a);

    /// <summary>The absolute value.</summary>
    static abstract T Abs(T a);

    /// <summary>The direction of the point (x, y), from −π to π.</summary>
    static abstract T Atan2(T y, T x);

    /// <summary><paramref name="a"/> to the power <paramref name="b"/>.</summary>
    static abstract T Pow(T a, T b);
}
