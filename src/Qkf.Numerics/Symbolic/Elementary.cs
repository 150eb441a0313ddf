using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qkf.Numerics.Symbolic;

/// <summary>The functions that compiled code calls for one point, found by the name of their <see cref="Operation"/>.</summary>
internal static class Elementary
{
    public static double Evaluate(Operation function, params double[] operands) =>
        (double)typeof(Elementary).GetMethod($"{function}", [.. operands.Select(_ => typeof(double))])!
            .Invoke(null, [.. operands.Cast<object>()])!;

    public static double InvertAbove(double pivot, double floor) => pivot > floor ? 1 / pivot : 0;

    // Masked rather than branched on, so that a kernel stays one basic block.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> InvertAbove(Vector128<double> pivot, Vector128<double> floor) =>
        Vector128.GreaterThan(pivot, floor) & (Vector128<double>.One / pivot);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MinNative(double a, double b) => double.MinNative(a, b);

    public static double Round(double a) => Math.Round(a);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Less(double a, double b) => a < b ? 1 : a >= b ? 0 : double.NaN;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Select(double condition, double a, double b) => condition > 0 ? a : condition == 0 ? b : condition;

    public static double Pow(double a, double b) => Math.Pow(a, b);

    public static double Sqrt(double a) => Math.Sqrt(a);

    public static double Cbrt(double a) => Math.Cbrt(a);

    public static double Exp(double a) => Math.Exp(a);

    public static double Log(double a) => Math.Log(a);

    public static double Sin(double a) => Math.Sin(a);

    public static double Cos(double a) => Math.Cos(a);

    public static double Tan(double a) => Math.Tan(a);

    // The inverse tangent across lanes has no branch to mispredict, and beats the C library even for one point.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Asin(double a) => ElementaryLanes.Asin(Vector256.Create(a)).ToScalar();

    public static double Acos(double a) => ElementaryLanes.Acos(Vector256.Create(a)).ToScalar();

    public static double Atan(double a) => Atan2(a, 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Atan2(double y, double x) => ElementaryLanes.Atan2(Vector256.Create(y), Vector256.Create(x)).ToScalar();

    public static double Sinh(double a) => Math.Sinh(a);

    public static double Cosh(double a) => Math.Cosh(a);

    public static double Tanh(double a) => Math.Tanh(a);

    public static double Abs(double a) => Math.Abs(a);

    public static double Sign(double a) => a > 0 ? 1 : a < 0 ? -1 : a;

    public static double Floor(double a) => Math.Floor(a);

    public static double Min(double a, double b) => Math.Min(a, b);

    public static double Max(double a, double b) => Math.Max(a, b);
}
