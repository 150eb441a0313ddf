using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkf.Numerics.Algebra;

/// <summary>
/// Independent problems side by side: a matrix with a row for each number and a column, or lane, for each problem. There are eight lanes
/// on every processor; one with narrower vectors takes several passes. No lane's result reads another.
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

    /// <summary>Copies one lane of the leading rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Read(MatrixSpan<double> rows, int lane, Span<double> values)
    {
        ref var cell = ref First(rows, values.Length, lane);
        for (var row = 0; row < values.Length; row++)
            values[row] = Unsafe.Add(ref cell, (nint)row * Count);
    }

    public static Span<double> Read(scoped MatrixSpan<double> rows, int lane, Workspace work)
    {
        var values = work.Take(rows.Rows);
        Read(rows, lane, values);
        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(ReadOnlySpan<double> values, MatrixSpan<double> rows, int lane)
    {
        ref var cell = ref First(rows, values.Length, lane);
        for (var row = 0; row < values.Length; row++)
            Unsafe.Add(ref cell, (nint)row * Count) = values[row];
    }

    /// <summary>Copies the lanes that have their bit set.</summary>
    public static void Blend(MatrixSpan<double> from, MatrixSpan<double> to, int lanes)
    {
        var mask = Mask(lanes);
        for (var row = 0; row < to.Rows && lanes != 0; row++)
            to.Row(row) = Vector512.ConditionalSelect(mask, from.Row(row), to.Row(row));
    }

    public static void Add(MatrixSpan<double> sums, MatrixSpan<double> terms)
    {
        Span<Vector512<double>> to = Vectors(sums), from = Vectors(terms)[..to.Length];
        for (var row = 0; row < to.Length; row++)
            to[row] += from[row];
    }

    /// <summary>Adds each row's first lanes to that row's sum one by one, so that it rounds as if each lane had come alone.</summary>
    public static void AddInTurn(Span<double> sums, MatrixSpan<double> terms, int lanes)
    {
        for (var row = 0; row < sums.Length; row++)
        {
            var x = terms.Cells.Slice(row * Count, Count);
            if (lanes == Count)
            {
                sums[row] = sums[row] + x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7];
                continue;
            }

            foreach (var term in x[..lanes])
                sums[row] += term;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> SumOfSizes(MatrixSpan<double> rows)
    {
        var sum = Vector512<double>.Zero;
        foreach (ref var row in Vectors(rows))
            sum += Vector512.Abs(row);
        return sum;
    }

    /// <summary>A bit for each lane that holds a number that is not finite.</summary>
    public static int NotFinite(MatrixSpan<double> rows) => ~Where(Vector512.IsFinite(SumOfSizes(rows)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WrapAngles(MatrixSpan<double> rows, ReadOnlySpan<int> angles)
    {
        foreach (var i in angles)
            Angle.WrapAll(rows[i]);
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

    /// <summary>The inverse of <see cref="Where"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> Mask(int lanes) =>
        Vector512.GreaterThan(Vector512.Create((long)lanes) & Vector512.Create(1L, 2, 4, 8, 16, 32, 64, 128), default).AsDouble();

    /// <summary>The lanes that have their bit set, in order.</summary>
    public static Enumerator In(int lanes) => new(lanes & ((1 << Count) - 1));

    /// <summary>Every <see cref="Row"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector512<double>> Vectors(MatrixSpan<double> rows) => MemoryMarshal.Cast<double, Vector512<double>>(rows.Cells);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double First(MatrixSpan<double> rows, int count, int lane) =>
        ref Unsafe.Add(ref MemoryMarshal.GetReference(rows.Cells[..(count * Count)]), lane & (Count - 1));

    internal struct Enumerator(int lanes)
    {
        public int Current { get; private set; }

        public readonly Enumerator GetEnumerator() => this;

        public bool MoveNext()
        {
            Current = BitOperations.TrailingZeroCount(lanes);
            lanes &= lanes - 1;
            return Current < Count;
        }
    }
}
