using System.Runtime.InteropServices;

namespace Qkf.Numerics.Algebra;

/// <summary>
/// A number of about 32 digits, held as a double and what rounding to that double left out (Dekker, 1971). The algebra runs on these
/// where a covariance spans more orders of magnitude than a double has digits.
/// </summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct DoubleDouble(double High, double Low) : IScalar<DoubleDouble>
{
    public static double RankTolerance => 1e-28;

    public static implicit operator DoubleDouble(double value) => new(value, 0);

    public static DoubleDouble operator +(DoubleDouble a, DoubleDouble b)
    {
        DoubleDouble high = Sum(a.High, b.High), low = Sum(a.Low, b.Low);
        high = Sum(high.High, high.Low + low.High);
        return Sum(high.High, high.Low + low.Low);
    }

    public static DoubleDouble operator -(DoubleDouble a, DoubleDouble b) => a + -b;

    public static DoubleDouble operator -(DoubleDouble a) => new(-a.High, -a.Low);

    public static DoubleDouble operator *(DoubleDouble a, DoubleDouble b)
    {
        var product = a.High * b.High;
        return Sum(product, Math.FusedMultiplyAdd(a.High, b.High, -product) + ((a.High * b.Low) + (a.Low * b.High)));
    }

    // One Newton step from the double's result doubles its digits, here and in the reciprocal.
    public static DoubleDouble Sqrt(DoubleDouble a)
    {
        DoubleDouble root = Math.Sqrt(a.High);
        return a.High > 0 ? root + ((a - (root * root)) * (0.5 / root.High)) : root;
    }

    public static DoubleDouble Min(DoubleDouble a, DoubleDouble b) => a.High < b.High ? a : b;

    public static DoubleDouble InvertAbove(DoubleDouble pivot, DoubleDouble floor)
    {
        DoubleDouble inverse = 1 / pivot.High;
        return pivot.High > floor.High ? inverse + (inverse * (1 - (pivot * inverse))) : 0;
    }

    public static DoubleDouble Dot(ReadOnlySpan<DoubleDouble> a, ReadOnlySpan<DoubleDouble> b, DoubleDouble start)
    {
        for (var i = 0; i < a.Length; i++)
            start += a[i] * b[i];
        return start;
    }

    public static void Accumulate(Span<DoubleDouble> target, ReadOnlySpan<DoubleDouble> weights, MatrixSpan<DoubleDouble> rows)
    {
        for (var k = 0; k < weights.Length; k++)
        {
            for (var i = 0; i < target.Length; i++)
                target[i] += weights[k] * rows[k, i];
        }
    }

    /// <summary>Writes the nearest doubles.</summary>
    public static void Round(ReadOnlySpan<DoubleDouble> values, Span<double> rounded)
    {
        for (var i = 0; i < values.Length; i++)
            rounded[i] = values[i].High;
    }

    // Knuth's exact sum of two doubles.
    private static DoubleDouble Sum(double a, double b)
    {
        var sum = a + b;
        var fromB = sum - a;
        return new(sum, a - (sum - fromB) + (b - fromB));
    }
}
