namespace Qkf.Numerics.Algebra;

/// <summary>
/// The entries of an augmented vector <c>[y^[2]; y]</c>: the distinct products of y's components, if it is quadratic, and then the
/// components. The full Kronecker square would hold each mixed product twice, and its covariance would be singular.
/// </summary>
/// <param name="Components">The size of y.</param>
/// <param name="Pairs">The factors of each product, in the order of a packed matrix.</param>
internal sealed record Monomials(int Components, ValueArray<(int I, int J)> Pairs)
{
    public int Products { get; } = Pairs.Length;

    public int Count { get; } = Pairs.Length + Components;

    public static Monomials Linear(int components) => new(components, default);

    public static Monomials Quadratic(int components) =>
        new(components, new((from i in Enumerable.Range(0, components) from j in Enumerable.Range(0, i + 1) select (i, j)).ToArray()));

    public static Monomials Of(int components, bool quadratic) => quadratic ? Quadratic(components) : Linear(components);
}
