using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.Intrinsics.Vector256;
using static Qkf.Numerics.Algebra.Fused;
using Lanes = System.Runtime.Intrinsics.Vector256<double>;

namespace Qkf.Numerics.Symbolic;

/// <summary>
/// The functions of <see cref="Elementary"/> for a SIMD vector of points. A lane's result depends on neither its neighbours nor the
/// processor's vectors, which is why .NET's own vector functions are not used. Arguments out of the usual range go to the C library.
/// </summary>
internal static class ElementaryLanes
{
    private const double TanEighthPi = 0.41421356237309503;

    // Adding this rounds to a whole number, and leaves that number in the low bits.
    private const double Rounder = 1.5 * (1L << 52);

    // Constants in parts, the leading ones so short that their multiples are exact (Cody and Waite).
    private const double HalfPi1 = 1.5707963267341256, HalfPi2 = 6.077100506303966e-11, HalfPi3 = 2.0222662487959506e-21;
    private const double Ln2High = 0.6931471805592082, Ln2Low = 7.371002565167799e-13;

    private const double LargestReducedAngle = 1e6, LargestExponent = 700, SmallestNormal = 2.2250738585072014e-308;

    public static Lanes Pow(Lanes a, Lanes b) =>
        Create(Math.Pow(a[0], b[0]), Math.Pow(a[1], b[1]), Math.Pow(a[2], b[2]), Math.Pow(a[3], b[3]));

    public static Lanes Cbrt(Lanes a) => Each(a, Math.Cbrt);

    /// <summary>Within one unit in the last place.</summary>
    public static Lanes Exp(Lanes a)
    {
        Lanes result = UsualExp(a), isUsual = LessThan(Abs(a), Create(LargestExponent));
        return AllWhereAllBitsSet(isUsual) ? result : ConditionalSelect(isUsual, result, Each(a, Math.Exp));
    }

    /// <summary>For arguments within ±700: <c>2ᵏ exp(r)</c>, with Taylor's series on |r| ≤ ln(2) / 2.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes UsualExp(Lanes a)
    {
        var rounded = MultiplyAdd(a, Create(1.4426950408889634), Create(Rounder));
        var k = rounded - Create(Rounder);
        Lanes r = MultiplyAdd(k, Create(-Ln2Low), MultiplyAdd(k, Create(-Ln2High), a)), r2 = r * r, r4 = r2 * r2;
        var low = MultiplyAdd(Line(1.0 / 24, 1.0 / 120, r), r2, Line(1.0 / 2, 1.0 / 6, r));
        var middle = MultiplyAdd(Line(1.0 / 40_320, 1.0 / 362_880, r), r2, Line(1.0 / 720, 1.0 / 5_040, r));
        var high = MultiplyAdd(Line(1.0 / 479_001_600, 1.0 / 6_227_020_800, r), r2, Line(1.0 / 3_628_800, 1.0 / 39_916_800, r));
        var power = Lanes.One + MultiplyAdd(r2, MultiplyAdd(MultiplyAdd(high, r4, middle), r4, low), r);
        return (power.AsInt64() + (rounded.AsInt64() << 52)).AsDouble();
    }

    /// <summary>Within two units in the last place: with <c>a = 2ᵏ (1 + f)</c>, the series of <c>2 artanh(f / (2 + f))</c>.</summary>
    public static Lanes Log(Lanes a)
    {
        var exponent = (a.AsInt64() - Create(0.7071067811865476).AsInt64()) >> 52;
        var k = (exponent + Create(Rounder).AsInt64()).AsDouble() - Create(Rounder);
        var f = (a.AsInt64() - (exponent << 52)).AsDouble() - Lanes.One;
        Lanes t = f / (Create(2.0) + f), s = t * t, s2 = s * s, s4 = s2 * s2;
        var low = MultiplyAdd(Line(2.0 / 7, 2.0 / 9, s), s2, Line(2.0 / 3, 2.0 / 5, s));
        var middle = MultiplyAdd(Line(2.0 / 15, 2.0 / 17, s), s2, Line(2.0 / 11, 2.0 / 13, s));
        var series = MultiplyAdd(MultiplyAdd(Line(2.0 / 19, 2.0 / 21, s), s4, middle), s4, low);
        var result = MultiplyAdd(k, Create(Ln2High), f + MultiplyAdd(t, MultiplyAdd(s, series, -f), k * Ln2Low));

        var isUsual = GreaterThanOrEqual(a, Create(SmallestNormal)) & LessThan(a, Create(double.PositiveInfinity));
        return AllWhereAllBitsSet(isUsual) ? result : ConditionalSelect(isUsual, result, Each(a, Math.Log));
    }

    /// <summary>Within two units in the last place, as is the cosine.</summary>
    public static Lanes Sin(Lanes a)
    {
        Lanes result = ShiftedSine(a, quarterTurns: 0), isUsual = LessThan(Abs(a), Create(LargestReducedAngle));
        return AllWhereAllBitsSet(isUsual) ? result : ConditionalSelect(isUsual, result, Each(a, Math.Sin));
    }

    public static Lanes Cos(Lanes a)
    {
        Lanes result = ShiftedSine(a, quarterTurns: 1), isUsual = LessThan(Abs(a), Create(LargestReducedAngle));
        return AllWhereAllBitsSet(isUsual) ? result : ConditionalSelect(isUsual, result, Each(a, Math.Cos));
    }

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

    // The angle less its nearest multiple of π/2 goes into Taylor's series of both functions, and the multiple chooses between them.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes ShiftedSine(Lanes a, long quarterTurns)
    {
        var rounded = MultiplyAdd(a, Create(2 / Math.PI), Create(Rounder));
        var k = rounded - Create(Rounder);
        var r = MultiplyAdd(k, Create(-HalfPi3), MultiplyAdd(k, Create(-HalfPi2), MultiplyAdd(k, Create(-HalfPi1), a)));
        Lanes s = r * r, s2 = s * s, s4 = s2 * s2;

        var low = MultiplyAdd(Line(-1.0 / 5_040, 1.0 / 362_880, s), s2, Line(-1.0 / 6, 1.0 / 120, s));
        var high = MultiplyAdd(
            Line(-1.0 / 1_307_674_368_000, 1.0 / 355_687_428_096_000, s), s2, Line(-1.0 / 39_916_800, 1.0 / 6_227_020_800, s));
        var sine = MultiplyAdd(r * s, MultiplyAdd(high, s4, low), r);

        low = MultiplyAdd(Line(-1.0 / 720, 1.0 / 40_320, s), s2, Line(-1.0 / 2, 1.0 / 24, s));
        high = MultiplyAdd(
            Line(-1.0 / 87_178_291_200, 1.0 / 20_922_789_888_000, s), s2, Line(-1.0 / 3_628_800, 1.0 / 479_001_600, s));
        var cosine = MultiplyAdd(s, MultiplyAdd(high, s4, low), Lanes.One);

        var quadrant = rounded.AsInt64() + Create(quarterTurns);
        var isEven = IsZero(quadrant & Create(1L)).AsDouble();
        return ConditionalSelect(isEven, sine, cosine) ^ ((quadrant & Create(2L)) << 62).AsDouble();
    }

    // A Chebyshev fit of (atan(t) / t − 1) / t² on |t| ≤ tan(π/8), summed by Estrin's scheme to shorten the chain.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes SmallAtan(Lanes t)
    {
        Lanes s = t * t, s2 = s * s, s4 = s2 * s2;
        var low = MultiplyAdd(
            Line(-0.14285714284665682, 0.11111111015187018, s), s2, Line(-0.3333333333333333, 0.19999999999995516, s));
        var middle = MultiplyAdd(
            Line(-0.06664510525508936, 0.05858140904866328, s), s2, Line(-0.0909090457530649, 0.07692183125376892, s));
        var high = MultiplyAdd(Create(-0.019175404711104935), s2, Line(-0.050854078345894844, 0.03923044778479309, s));
        return MultiplyAdd(t * s, MultiplyAdd(MultiplyAdd(high, s4, middle), s4, low), t);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Line(double intercept, double slope, Lanes s) => MultiplyAdd(Create(slope), s, Create(intercept));

    private static Lanes Each(Lanes a, Func<double, double> function) =>
        Create(function(a[0]), function(a[1]), function(a[2]), function(a[3]));
}
