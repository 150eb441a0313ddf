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
