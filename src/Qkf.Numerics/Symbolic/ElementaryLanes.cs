using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.Intrinsics.Vector256;
using Lanes = System.Runtime.Intrinsics.Vector256<double>;

namespace Qkf.Numerics.Symbolic;

/// <summary>The functions of <see cref="Elementary"/> for a SIMD vector of points.</summary>
internal static class ElementaryLanes
{
    private const double TanEighthPi = 0.41421356237309503;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Less(Lanes a, Lanes b) =>
        ConditionalSelect(LessThan(a, b), Lanes.One, AndNot(Create(double.NaN), GreaterThanOrEqual(a, b)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Select(Lanes condition, Lanes a, Lanes b) =>
        ConditionalSelect(GreaterThan(condition, Lanes.Zero), a, ConditionalSelect(IsZero(condition), b, condition));

    public static Lanes Pow(Lanes a, Lanes b) =>
        Create(Math.Pow(a[0], b[0]), Math.Pow(a[1], b[1]), Math.Pow(a[2], b[2]), Math.Pow(a[3], b[3]));

    public static Lanes Sqrt(Lanes a) => Vector256.Sqrt(a);

    public static Lanes Cbrt(Lanes a) => Each(a, Math.Cbrt);

    public static Lanes Exp(Lanes a) => Vector256.Exp(a);

    public static Lanes Log(Lanes a) => Vector256.Log(a);

    public static Lanes Sin(Lanes a) => Vector256.Sin(a);

    public static Lanes Cos(Lanes a) => Vector256.Cos(a);

    public static Lanes Tan(Lanes a) => Each(a, Math.Tan);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Asin(Lanes a) => Atan2(a, Sqrt((Lanes.One - a) * (Lanes.One + a)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Acos(Lanes a) => Atan2(Sqrt((Lanes.One - a) * (Lanes.One + a)), a);

    public static Lanes Atan(Lanes a) => Atan2(a, Lanes.One);

    /// <summary>Within three units in the last place, for arguments that are not both infinite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Atan2(Lanes y, Lanes x)
    {
        // Fold the direction into the first octant, then to within π/8 of either of its ends.
        Lanes across = Abs(x), up = Abs(y);
        var steep = GreaterThan(up, across);
        Lanes small = ConditionalSelect(steep, across, up), large = ConditionalSelect(steep, up, across);
        var diagonal = GreaterThan(small, large * TanEighthPi);
        var tangent = (small - (diagonal & large)) / ConditionalSelect(IsZero(large), Lanes.One, large + (diagonal & small));

        var angle = (diagonal & Create(Math.PI / 4)) + SmallAtan(tangent);
        angle = ConditionalSelect(steep, Create(Math.PI / 2) - angle, angle);
        angle = ConditionalSelect(IsNegative(x), Create(Math.PI) - angle, angle);
        return CopySign(angle, y);
    }

    public static Lanes Sinh(Lanes a) => Each(a, Math.Sinh);

    public static Lanes Cosh(Lanes a) => Each(a, Math.Cosh);

    public static Lanes Tanh(Lanes a) => Each(a, Math.Tanh);

    public static Lanes Abs(Lanes a) => Vector256.Abs(a);

    public static Lanes Sign(Lanes a) => Each(a, Elementary.Sign);

    public static Lanes Floor(Lanes a) => Vector256.Floor(a);

    public static Lanes Min(Lanes a, Lanes b) => Vector256.Min(a, b);

    public static Lanes Max(Lanes a, Lanes b) => Vector256.Max(a, b);

    // A Chebyshev fit of (atan(t) / t − 1) / t² on |t| ≤ tan(π/8), summed by Estrin's scheme to shorten the chain.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes SmallAtan(Lanes t)
    {
        Lanes s = t * t, s2 = s * s, s4 = s2 * s2;
        var low = MultiplyAddEstimate(
            Line(-0.14285714284665682, 0.11111111015187018, s), s2, Line(-0.3333333333333333, 0.19999999999995516, s));
        var middle = MultiplyAddEstimate(
            Line(-0.06664510525508936, 0.05858140904866328, s), s2, Line(-0.0909090457530649, 0.07692183125376892, s));
        var high = MultiplyAddEstimate(Create(-0.019175404711104935), s2, Line(-0.050854078345894844, 0.03923044778479309, s));
        return MultiplyAddEstimate(t * s, MultiplyAddEstimate(MultiplyAddEstimate(high, s4, middle), s4, low), t);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Line(double intercept, double slope, Lanes s) => MultiplyAddEstimate(Create(slope), s, Create(intercept));

    private static Lanes Each(Lanes a, Func<double, double> function) =>
        Create(function(a[0]), function(a[1]), function(a[2]), function(a[3]));
}
