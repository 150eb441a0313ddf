using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// What an update regresses the state on: the distinct products of the residual's components, if it is quadratic, and
/// then the components. The full Kronecker square would hold each mixed product twice, and be singular.
/// </summary>
/// <param name="Components">The size of the measurement.</param>
/// <param name="Pairs">The factors of each product, in the order of a packed matrix.</param>
internal sealed record Features(int Components, ValueArray<(int I, int J)> Pairs)
{
    public int Products { get; } = Pairs.Length;

    public int Count { get; } = Pairs.Length + Components;

    public static Features Linear(int components) => new(components, default);

    public static Features Quadratic(int components) =>
        new(components, new((from i in Enumerable.Range(0, components) from j in Enumerable.Range(0, i + 1) select (i, j)).ToArray()));

    /// <summary>
    /// A noise's cumulants as a packed matrix over the features: the fourth between products, the third between a
    /// component and a product, the second between components. Cumulants of independent parts simply add.
    /// </summary>
    public double[] Cumulants(Noise noise)
    {
        var table = new double[Packed.Length(Count)];
        for (int u = 0, cell = 0; u < Count; u++)
        {
            for (var v = 0; v <= u; v++)
                table[cell++] = Require.Finite(Cumulant(noise, u, v), "moment of the noise");
        }

        return table;
    }

    /// <summary>Whether a feature needs a component that was not measured.</summary>
    public bool IsMissing(int feature, ReadOnlySpan<double> measured) =>
        double.IsNaN(feature < Products ? measured[Pairs[feature].I] + measured[Pairs[feature].J] : measured[feature - Products]);

    /// <summary>Clears a packed matrix of the missing features. With no variance left, the factorisation drops them.</summary>
    public void ClearMissing(Span<double> packed, ReadOnlySpan<double> measured)
    {
        for (var u = 0; u < Count; u++)
        {
            if (!IsMissing(u, measured))
                continue;
            for (var v = 0; v < Count; v++)
                packed[Packed.Index(u, v)] = 0;
        }
    }

    private double Cumulant(Noise noise, int u, int v)
    {
        if (v >= Products)
            return noise.Covariance(u - Products, v - Products);
        var (k, l) = Pairs[v];
        if (u >= Products)
            return noise.ThirdMoment(u - Products, k, l);
        var (i, j) = Pairs[u];
        return noise.FourthMoment(i, j, k, l) - noise.GaussianFourthMoment(i, j, k, l);
    }
}
