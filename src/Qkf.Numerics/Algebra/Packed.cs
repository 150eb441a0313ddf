namespace Qkf.Numerics.Algebra;

/// <summary>Symmetric matrices stored as their lower triangle, row by row, so that they cannot lose their symmetry.</summary>
internal static class Packed
{
    public static int Length(int size) => (size * (size + 1)) >> 1;

    public static int Index(int i, int j) => i >= j ? Length(i) + j : Length(j) + i;

    /// <summary>Row <paramref name="i"/> up to and including the diagonal.</summary>
    public static Span<T> Row<T>(Span<T> packed, int i) => packed.Slice(Length(i), i + 1);

    public static MatrixSpan<T> Unpack<T>(ReadOnlySpan<T> packed, int size, Workspace work)
        where T : struct
    {
        var full = work.Matrix<T>(size, size);
        for (int i = 0, cell = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
                full[i, j] = full[j, i] = packed[cell++];
        }

        return full;
    }

    /// <summary><c>packed += left · right'</c>, for a product known to be symmetric.</summary>
    public static void AddProduct<T>(Span<T> packed, MatrixSpan<T> left, MatrixSpan<T> right)
        where T : struct, IScalar<T>
    {
        for (int i = 0, cell = 0; i < left.Rows; i++)
        {
            for (var j = 0; j <= i; j++, cell++)
                packed[cell] = T.Dot(left[i], right[j], packed[cell]);
        }
    }

    /// <summary>Clears the row and column of each variance that is not above a share of its reference.</summary>
    public static void ClearNegligible<T>(Span<T> packed, ReadOnlySpan<T> reference, int size, double share)
        where T : struct, IScalar<T>
    {
        for (var i = 0; i < size; i++)
        {
            if (!T.InvertAbove(packed[Index(i, i)], share * reference[Index(i, i)]).Equals((T)0))
                continue;
            for (var j = 0; j < size; j++)
                packed[Index(i, j)] = 0;
        }
    }

    /// <summary><c>packed += map · inner · map'</c>.</summary>
    public static void AddSandwich<T>(Span<T> packed, MatrixSpan<T> map, ReadOnlySpan<T> inner, Workspace work)
        where T : struct, IScalar<T> =>
        AddProduct(packed, Dense.Multiply(map, Unpack(inner, map.Columns, work), work), map);
}
