using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Qkf.Numerics.Algebra;

/// <summary>
/// <c>a b + c</c>, rounded once on every processor that can, so that results do not depend on the vectors that the runtime chooses.
/// A processor that cannot rounds twice, since exact emulation would take a hundred times as long.
/// </summary>
internal static class Fused
{
    private const int FmaFeatureBit = 1 << 12;

    private static readonly bool IsInProcessor = X86Base.IsSupported && (X86Base.CpuId(1, 0).Ecx & FmaFeatureBit) != 0;

    /// <summary>Whether the JIT has been told to do without the instruction, which the C library then still uses.</summary>
    public static bool NeedsLibrary
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => X86Base.IsSupported && !Fma.IsSupported && RuntimeFeature.IsDynamicCodeCompiled && IsInProcessor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double MultiplyAdd(double a, double b, double c) =>
        NeedsLibrary ? Math.FusedMultiplyAdd(a, b, c) : double.MultiplyAddEstimate(a, b, c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> MultiplyAdd(Vector256<double> a, Vector256<double> b, Vector256<double> c) =>
        Fma.IsSupported ? Fma.MultiplyAdd(a, b, c) : MultiplyAddElsewhere(a, b, c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> MultiplyAddElsewhere(Vector256<double> a, Vector256<double> b, Vector256<double> c) =>
        NeedsLibrary ? Vector256.FusedMultiplyAdd(a, b, c) : Vector256.MultiplyAddEstimate(a, b, c);
}
