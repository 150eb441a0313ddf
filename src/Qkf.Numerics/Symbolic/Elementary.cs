using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Symbolic;

/// <summary>
/// The functions of a tape for one point; compiled code finds them by the name of their <see cref="Operation"/>. Each gives exactly
/// what its twin in <see cref="ElementaryLanes"/> gives in any lane.
/// </summary>
internal static class Elementary
{
    /// <summary>Any operation but a constant or a load. Operands that it does not take are ignored.</summary>
    public static double Evaluate(Operation operation, double a, double b = 0, double c = 0) => operation switch
    {
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,
        Operation.Negate => -a,
        Operation.MultiplyAdd => Fused.MultiplyAdd(a, b, c),
        Operation.InvertAbove => InvertAbove(a, b),
        Operation.MinNative => double.MinNative(a, b),
        Operation.Round => Math.Round(a),
        Operation.Less => Less(a, b),
        Operation.Select => Select(a, b, c),
        Operation.Pow => Pow(a, b),
        Operation.Sqrt => Math.Sqrt(a),
        Operation.Cbrt => Cbrt(a),
        Operation.Exp => Exp(a),
        Operation.Log => Log(a),
        Operation.Sin => Sin(a),
        Operation.Cos => Cos(a),
        Operation.Tan => Tan(a),
        Operation.Asin => Asin(a),
        Operation.Acos => Acos(a),
        Operation.Atan => Atan(a),
        Operation.Atan2 => Atan2(a, b),
        Operation.Sinh => Sinh(a),
        Operation.Cosh => Cosh(a),
        Operation.Tanh => Tanh(a),
        Operation.Abs => Math.Abs(a),
        Operation.Sign => Sign(a),
        Operation.Floor => Math.Floor(a),
        Operation.Min => Math.Min(a, b),
        Operation.Max => Math.Max(a, b),
        _ => throw new ArgumentOutOfRangeException(nameof(operation)),
    };

    public static double InvertAbove(double pivot, double floor) => pivot > floor ? 1 / pivot : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Less(double a, double b) => a < b ? 1 : a >= b ? 0 : double.NaN;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Select(double condition, double a, double b) => condition > 0 ? a : condition == 0 ? b : condition;

    public static double Pow(double a, double b) => Math.Pow(a, b);

    public static double Cbrt(double a) => Math.Cbrt(a);

    public static double Exp(double a) => ElementaryLanes.Exp(Vector256.Create(a)).ToScalar();

    public static double Log(double a) => ElementaryLanes.Log(Vector256.Create(a)).ToScalar();

    public static double Sin(double a) => ElementaryLanes.Sin(Vector256.Create(a)).ToScalar();

    public static double Cos(double a) => ElementaryLanes.Cos(Vector256.Create(a)).ToScalar();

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

    public static double Sign(double a) => a > 0 ? 1 : a < 0 ? -1 : a;
}
