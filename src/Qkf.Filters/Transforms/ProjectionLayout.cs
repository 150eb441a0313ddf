using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// How a <see cref="Projector"/> lays out its result. The predicted measurement comes first, and the update turns it
/// into the residual. Then follows either a Jacobian, which with a Gaussian prior implies all the moments, or the
/// moments themselves: <see cref="Moments"/>, <see cref="Cross"/> and <see cref="Root"/>.
/// </summary>
internal sealed record ProjectionLayout
{
    private ProjectionLayout(int states, Monomials terms)
    {
        States = states;
        Terms = terms;
    }

    public int States { get; }

    public Monomials Terms { get; }

    /// <summary>Where the Jacobian can be other than zero, if there is one.</summary>
    public Pattern? Jacobian { get; private init; }

    /// <summary>The number of independent directions in which the moments were taken.</summary>
    public int Rank { get; private init; }

    /// <summary>Whether the moments may be those of no distribution, as negative weights allow.</summary>
    public bool MayBeIndefinite { get; private init; }

    /// <summary>Whether the root's directions are independent and of unit variance, as those of sigma points are.</summary>
    public bool IsWhitened { get; init; }

    public int Length { get; private init; }

    /// <summary>The packed means of each term times each term, for the noise-free measurement's deviation.</summary>
    public Range Moments { get; private init; }

    /// <summary>The mean of each term (rows) times the coordinate along each direction (columns).</summary>
    public Range Cross { get; private init; }

    /// <summary>How the states (columns) move along each direction (rows).</summary>
    public Range Root { get; private init; }

    public Pattern Pattern => Jacobian is { } slopes ? Pattern.Full(Terms.Components).Then(slopes) : Pattern.Full(Length);

    public static ProjectionLayout Linearized(int states, Monomials terms, Pattern jacobian) =>
        new(states, terms) { Jacobian = jacobian, Length = terms.Components * (1 + states) };

    public static ProjectionLayout Summed(int states, Monomials terms, int rank, bool mayBeIndefinite)
    {
        var cross = terms.Components + Packed.Length(terms.Count);
        var root = cross + (terms.Count * rank);
        var length = root + (rank * states);
        return new(states, terms)
        {
            Rank = rank,
            MayBeIndefinite = mayBeIndefinite,
            Length = length,
            Moments = terms.Components..cross,
            Cross = cross..root,
            Root = root..length,
        };
    }
}
