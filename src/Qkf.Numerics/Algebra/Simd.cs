using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Qkf.Numerics.Algebra;

/// <summary>
/// The loops under all the algebra. They use four lanes on every processor, emulated where it has fewer, so that sums
/// are taken in one order everywhere.
/// </summary>
internal static class Simd
{
    public const int Lanes = 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref var x = ref MemoryMarshal.GetReference(a);
        ref var y = ref MemoryMarshal.GetReference(b[..a.Length]);
        var sums = Vector256<double>.Zero;
        nint i = 0;
        for (; i <= a.Length - Lanes; i += Lanes)
            sums = Fused.MultiplyAdd(Load(ref x, i), Load(ref y, i), sums);

        var sum = Total(sums);
        for (; i < a.Length; i++)
            sum = Fused.MultiplyAdd(Unsafe.Add(ref x, i), Unsafe.Add(ref y, i), sum);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(ReadOnlySpan<double> values)
    {
        var sums = Vector256<double>.Zero;
        for (; values.Length >= Lanes; values = values[Lanes..])
            sums += Vector256.Create(values);

        var sum = Total(sums);
        foreach (var value in values)
            sum += value;
        return sum;
    }

    /// <summary>The dot product of <paramref name="a"/> with each leading row, three rows at a time to keep the multipliers busy.</summary>
    public static void Dots(ReadOnlySpan<double> a, in MatrixSpan<double> rows, Span<double> results)
    {
        if (results.Length > rows.Rows || (a.Length != rows.Columns && !results.IsEmpty))
            throw new ArgumentOutOfRangeException(nameof(rows));

        ref var x = ref MemoryMarshal.GetReference(a);
        nint length = a.Length, row = 0;
        for (; length % Lanes == 0 && row <= results.Length - 3; row += 3)
        {
            ref var y = ref Unsafe.Add(ref MemoryMarshal.GetReference(rows.Cells), row * length);
            Vector256<double> first = default, second = default, third = default;
            for (nint i = 0; i < length; i += Lanes)
            {
                var factors = Load(ref x, i);
                first = Fused.MultiplyAdd(factors, Load(ref y, i), first);
                second = Fused.MultiplyAdd(factors, Load(ref y, i + length), second);
                third = Fused.MultiplyAdd(factors, Load(ref y, i + (2 * length)), third);
            }

            ref var sums = ref Unsafe.Add(ref MemoryMarshal.GetReference(results), row);
            (sums, Unsafe.Add(ref sums, 1), Unsafe.Add(ref sums, 2)) = (Total(first), Total(second), Total(third));
        }

        for (; row < results.Length; row++)
            results[(int)row] = Dot(a, rows[(int)row]);
    }

    /// <summary><c>target += Σ weights[k] rows[k]</c>, with the sums held in registers across all the rows.</summary>
    public static void Accumulate(Span<double> target, ReadOnlySpan<double> weights, MatrixSpan<double> rows)
    {
        if (target.Length > rows.Columns || weights.Length > rows.Rows)
            throw new ArgumentOutOfRangeException(nameof(rows));

        ref var sum = ref MemoryMarshal.GetReference(target);
        ref var cells = ref MemoryMarshal.GetReference(rows.Cells);
        nint stride = rows.Columns, i = 0;
        for (; i <= target.Length - (4 * Lanes); i += 4 * Lanes)
        {
            Vector256<double> a = Load(ref sum, i), b = Load(ref sum, i + 4), c = Load(ref sum, i + 8), d = Load(ref sum, i + 12);
            var at = i;
            foreach (var weight in weights)
            {
                var scale = Vector256.Create(weight);
                a = Fused.MultiplyAdd(scale, Load(ref cells, at), a);
                b = Fused.MultiplyAdd(scale, Load(ref cells, at + 4), b);
                c = Fused.MultiplyAdd(scale, Load(ref cells, at + 8), c);
                d = Fused.MultiplyAdd(scale, Load(ref cells, at + 12), d);
                at += stride;
            }

            Store(a, ref sum, i);
            Store(b, ref sum, i + 4);
            Store(c, ref sum, i + 8);
            Store(d, ref sum, i + 12);
        }

        for (; i <= target.Length - Lanes; i += Lanes)
        {
            var a = Load(ref sum, i);
            var at = i;
            foreach (var weight in weights)
            {
                a = Fused.MultiplyAdd(Vector256.Create(weight), Load(ref cells, at), a);
                at += stride;
            }

            Store(a, ref sum, i);
        }

        for (; i < target.Length; i++)
        {
            var a = Unsafe.Add(ref sum, i);
            var at = i;
            foreach (var weight in weights)
            {
                a = Fused.MultiplyAdd(weight, Unsafe.Add(ref cells, at), a);
                at += stride;
            }

            Unsafe.Add(ref sum, i) = a;
        }
    }

    /// <summary><c>product[i] = a[i] b[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> product)
    {
        ref var x = ref MemoryMarshal.GetReference(a[..product.Length]);
        ref var y = ref MemoryMarshal.GetReference(b[..product.Length]);
        nint i = 0;
        for (; i <= product.Length - Lanes; i += Lanes)
            Store(Load(ref x, i) * Load(ref y, i), ref MemoryMarshal.GetReference(product), i);
        for (; i < product.Length; i++)
            product[(int)i] = Unsafe.Add(ref x, i) * Unsafe.Add(ref y, i);
    }

    /// <summary>For none or a few numbers, a loop beats the call that <c>CopyTo</c> makes. The two must not overlap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyFew(ReadOnlySpan<double> from, Span<double> to)
    {
        ref var x = ref MemoryMarshal.GetReference(from);
        ref var y = ref MemoryMarshal.GetReference(to[..from.Length]);
        for (nint i = 0; i < from.Length; i++)
            Unsafe.Add(ref y, i) = Unsafe.Add(ref x, i);
    }

    /// <summary>Adds <paramref name="offset"/> to every value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Shift(Span<double> values, double offset)
    {
        ref var x = ref MemoryMarshal.GetReference(values);
        nint i = 0;
        for (; i <= values.Length - Lanes; i += Lanes)
            Store(Load(ref x, i) + Vector256.Create(offset), ref x, i);
        for (; i < values.Length; i++)
            Unsafe.Add(ref x, i) += offset;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Total(Vector256<double> sums)
    {
        var pair = sums.GetLower() + sums.GetUpper();
        return pair.ToScalar() + pair[1];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Load(ref double first, nint offset) => Vector256.LoadUnsafe(ref first, (nuint)offset);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(Vector256<double> values, ref double first, nint offset) => values.StoreUnsafe(ref first, (nuint)offset);
}
