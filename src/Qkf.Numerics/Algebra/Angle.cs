using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Qkf.Numerics.Algebra;

/// <summary>Angles in radians.</summary>
internal static class Angle
{
    /// <summary>The same direction in [−π, π].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Wrap(double angle) => Math.Abs(angle) <= Math.PI ? angle : Math.IEEERemainder(angle, Math.Tau);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Wrap(Span<double> values, ReadOnlySpan<int> angles)
    {
        foreach (var index in angles)
            values[index] = Wrap(values[index]);
    }

    public static void WrapAll(Span<double> angles)
    {
        // Nearly always nothing needs wrapping, and whole vectors say so at once.
        var halfTurn = Vector256.Create(Math.PI);
        while (angles.Length >= Simd.Lanes && Vector256.LessThanAll(Vector256.Abs(Vector256.Create<double>(angles)), halfTurn))
            angles = angles[Simd.Lanes..];
        foreach (ref var angle in angles)
            angle = Wrap(angle);
    }
}
