namespace Qkf.Numerics.Algebra;

/// <summary>Kronecker products, with a row and a column for each distinct product of the <see cref="Monomials"/> only.</summary>
internal static class Kronecker
{
    /// <summary><c>y ⊗ y</c>.</summary>
    public static Rectangular<T> Square<T>(this Monomials terms, Rectangular<T> y)
        where T : struct, IScalar<T>
    {
        var square = y.Work.Take<T>(terms.Products);
        for (var u = 0; u < square.Length; u++)
            square[u] = y.Cells.Cells[terms.Pairs[u].I] * y.Cells.Cells[terms.Pairs[u].J];
        return Rectangular<T>.Vector(square, y.Work);
    }

    /// <summary>The stack operator <c>v(A)</c>, whose entries are in the order of the products.</summary>
    public static Rectangular<T> V<T>(this Monomials terms, Symmetric<T> a)
        where T : struct, IScalar<T> => Rectangular<T>.Vector(a.Cells[..terms.Products], a.Work);

    /// <summary>The fourth moments of a Gaussian: <c>Aᵢⱼ Aₖₗ + Aᵢₖ Aⱼₗ + Aᵢₗ Aⱼₖ</c>.</summary>
    public static Symmetric<T> Isserlis<T>(this Monomials terms, Symmetric<T> a)
        where T : struct, IScalar<T> => Pairings(terms, a, a);

    /// <summary>The fourth moments of a sum of two independent vectors that take two factors from each: six terms.</summary>
    public static Symmetric<T> MixedMoments<T>(this Monomials terms, Symmetric<T> a, Symmetric<T> b)
        where T : struct, IScalar<T> => Pairings(terms, a, b) + Pairings(terms, b, a);

    private static Symmetric<T> Pairings<T>(Monomials terms, Symmetric<T> first, Symmetric<T> second)
        where T : struct, IScalar<T>
    {
        var moments = first.Work.Zeros<T>(Packed.Length(terms.Products));
        if (moments.IsEmpty)
            return new([], 0, first.Work);

        MatrixSpan<T> a = first.Unpack(), b = second.Unpack();
        for (var u = 0; u < terms.Products; u++)
        {
            var (i, j) = terms.Pairs[u];
            var row = Packed.Row(moments, u);
            T.Accumulate(row, a[i].Slice(j, 1), MatrixSpan<T>.Reading(second.Cells, 1, terms.Products));
            Span<T> ai = a[i], bj = b[j];
            for (int k = 0, v = 0; v <= u; k++)
            {
                for (var l = 0; l <= k && v <= u; l++, v++)
                    row[v] += (ai[k] * bj[l]) + (ai[l] * bj[k]);
            }
        }

        return new(moments, terms.Products, first.Work);
    }
}
