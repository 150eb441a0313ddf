using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Qkf.Numerics.Compilation;

/// <summary>
/// Compiled code. It checks no bounds. Across lanes, <paramref name="a"/> and <paramref name="output"/> hold a row of
/// points for each cell, <paramref name="rowBytes"/> apart; the other arguments are shared by all the points.
/// </summary>
internal delegate void Routine(ref double a, ref double b, ref double c, ref double output, nint rowBytes);

internal static class Routines
{
    /// <summary>The numbers by which a tape knows a routine's arguments.</summary>
    public const int A = 0, B = 1, C = 2, Output = 3, RowBytes = 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run(
        this Routine routine, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, Span<double> output, int rowLength = 0) =>
        routine(
            ref MemoryMarshal.GetReference(a),
            ref MemoryMarshal.GetReference(b),
            ref MemoryMarshal.GetReference(c),
            ref MemoryMarshal.GetReference(output),
            rowLength * (nint)sizeof(double));
}
