using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkf.Numerics.Algebra;

/// <summary>
/// Independent problems side by side: a matrix with a row for each number and a column, or lane, for each problem. There are eight lanes
/// on every processor; one with narrower vectors takes several passes. No operation mixes lanes.
/// </summary>
internal static class Lanes
{
    public const int Count = 8;

    /// <summary>The bytes of a row, which is also a cache line.</summary>
    public const int RowBytes = Count * sizeof(double);

    public static void Copy(MatrixSpan<double> from, MatrixSpan<double> to, int lane)
    {
        for (var row = 0; row < to.Rows; row++)
            to[row, lane] = from[row, lane];
    }

    /// <summary>Gives every lane the same values.</summary>
    public static void Broadcast(ReadOnlySpan<double> values, MatrixSpan<double> rows)
    {
        for (var row = 0; row < values.Length; row++)
            Vector512.Create(values[row]).CopyTo(rows[row]);
    }

    /// <summary>A row as one value. Where the processor's vectors are narrower, its operators take them in turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref Vector512<double> Row(this MatrixSpan<double> rows, int row) =>
        ref Unsafe.As<double, Vector512<double>>(ref MemoryMarshal.GetReference(rows.Cells.Slice(row * Count, Count)));

    /// <summary>A bit for each lane in which a comparison holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Where(Vector512<double> comparison) => (int)comparison.ExtractMostSignificantBits();
}
