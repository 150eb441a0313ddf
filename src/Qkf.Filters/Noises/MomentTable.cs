using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Noises;

/// <summary>
/// A noise's central moments as a packed matrix over some <see cref="Monomials"/>: the fourth between products, the third between a
/// component and a product, and the second between components.
/// </summary>
internal static class MomentTable
{
    public static double[] Of(Noise noise, Monomials terms)
    {
        var table = new double[Packed.Length(terms.Count)];
        for (int u = 0, cell = 0; u < terms.Count; u++)
        {
            for (var v = 0; v <= u; v++)
                table[cell++] = Require.Finite(Moment(noise, terms, u, v), "moment of the noise");
        }

        return table;
    }

    /// <summary>The table of some components, in rising order, taken from the table of all.</summary>
    public static Span<double> Select(
        ReadOnlySpan<double> table, Monomials all, Monomials some, scoped ReadOnlySpan<int> components, Workspace work)
    {
        var places = work.TakeIndices(some.Count);
        for (var u = 0; u < some.Products; u++)
            places[u] = Packed.Index(components[some.Pairs[u].I], components[some.Pairs[u].J]);
        for (var i = 0; i < some.Components; i++)
            places[some.Products + i] = all.Products + components[i];

        var selected = work.Take(Packed.Length(some.Count));
        for (int u = 0, cell = 0; u < places.Length; u++)
        {
            var row = table[Packed.Length(places[u])..];
            foreach (var place in places[..(u + 1)])
                selected[cell++] = row[place];
        }

        return selected;
    }

    /// <summary>
    /// The cells that can be other than zero in the table of any components with these terms. A central moment vanishes if it holds one
    /// of several independent components just once.
    /// </summary>
    public static Pattern PatternOfAny(ReadOnlySpan<double> table, Monomials all, Monomials some)
    {
        var ifIndependent = PatternIfIndependent(all);
        for (var cell = 0; cell < table.Length; cell++)
        {
            if (table[cell] != 0 && !ifIndependent[cell])
                return Pattern.Full(Packed.Length(some.Count));
        }

        return PatternIfIndependent(some);
    }

    private static Pattern PatternIfIndependent(Monomials terms)
    {
        // A term has one or two factors, and the component of a missing one is given as -1.
        (int I, int J)[] factors = [.. terms.Pairs.Span, .. Enumerable.Range(0, terms.Components).Select(i => (i, -1))];
        var cells = new bool[Packed.Length(terms.Count)];
        for (int u = 0, cell = 0; u < factors.Length; u++)
        {
            foreach (var (k, l) in factors.AsSpan(..(u + 1)))
                cells[cell++] = factors[u] is var (i, j) && ((i == k && j == l) || (k == l && (i == j || (i == k && j < 0))));
        }

        return new(new ValueArray<bool>(cells));
    }

    private static double Moment(Noise noise, Monomials terms, int u, int v)
    {
        if (v >= terms.Products)
            return noise.Covariance(u - terms.Products, v - terms.Products);
        var (k, l) = terms.Pairs[v];
        return u >= terms.Products
            ? noise.ThirdMoment(u - terms.Products, k, l)
            : noise.FourthMoment(terms.Pairs[u].I, terms.Pairs[u].J, k, l);
    }
}
