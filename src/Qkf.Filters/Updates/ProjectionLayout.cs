using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// How a <see cref="Projector"/> lays out its result. The predicted measurement comes first, and the update turns it
/// into the residual. Then follows either a Jacobian, which with a Gaussian prior implies all the moments, or the
/// moments themselves: <see cref="Moments"/>, <see cref="Cross"/> and <see cref="Root"/>.
/// </summary>
internal sealed record ProjectionLayout
{
    private ProjectionLayout(int states, Features features)
    {
        States = states;
        Features = features;
    }

    public int States { get; }

    public Features Features { get; }

    /// <summary>Where the Jacobian can be other than zero, if there is one.</summary>
    public Pattern? Jacobian { get; private init; }

    /// <summary>The number of independent directions in which the moments were taken.</summary>
    public int Rank { get; private init; }

    /// <summary>Whether the moments may be those of no distribution, as negative weights allow.</summary>
    public bool MayBeIndefinite { get; private init; }

    public int Length { get; private init; }

    /// <summary>The packed means of each feature times each feature, for the noise-free measurement's deviation.</summary>
    public Range Moments { get; private init; }

    /// <summary>The mean of each feature (rows) times the coordinate along each direction (columns).</summary>
    public Range Cross { get; private init; }

    /// <summary>How the states (columns) move along each direction (rows).</summary>
    public Range Root { get; private init; }

    public Pattern Pattern => Jacobian is { } slopes ? Pattern.Full(Features.Components).Then(slopes) : Pattern.Full(Length);

    public static ProjectionLayout Linearized(int states, Features features, Pattern jacobian) =>
        new(states, features) { Jacobian = jacobian, Length = features.Components * (1 + states) };

    public static ProjectionLayout Summed(int states, Features features, int rank, bool mayBeIndefinite)
    {
        var cross = features.Components + Packed.Length(features.Count);
        var root = cross + (features.Count * rank);
        var length = root + (rank * states);
        return new(states, features)
        {
            Rank = rank,
            MayBeIndefinite = mayBeIndefinite,
            Length = length,
            Moments = features.Components..cross,
            Cross = cross..root,
            Root = root..length,
        };
    }

    /// <summary>Takes the components that were not measured out of a projection.</summary>
    public void ClearMissing(Span<double> projection, ReadOnlySpan<double> measured)
    {
        var m = Features.Components;
        for (var i = 0; i < m; i++)
        {
            if (!double.IsNaN(measured[i]))
                continue;
            projection[i] = 0;
            if (Jacobian is not null)
                projection.Slice(m + (i * States), States).Clear();
        }

        if (Jacobian is not null)
            return;
        Features.ClearMissing(projection[Moments], measured);
        for (var feature = 0; feature < Features.Count; feature++)
        {
            if (Features.IsMissing(feature, measured))
                projection[Cross].Slice(feature * Rank, Rank).Clear();
        }
    }
}
