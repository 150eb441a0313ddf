namespace Qkf.Tracking.Metrics;

/// <summary>
/// GOSPA at one time, with its parts. The parts are in the distance's units raised to the order p,
/// and add up to <see cref="Distance"/> raised to p.
/// </summary>
public readonly record struct GospaScore
{
    /// <summary>The metric itself, in the units of position.</summary>
    public double Distance { get; internal init; }

    /// <summary>The sum of d^p over the targets that have a track within the cutoff.</summary>
    public double Localisation { get; internal init; }

    /// <summary>c^p / 2 for each target with no track.</summary>
    public double Missed { get; internal init; }

    /// <summary>c^p / 2 for each track with no target.</summary>
    public double False { get; internal init; }

    /// <summary>The number of targets with no track.</summary>
    public int MissedTargets { get; internal init; }

    /// <summary>The number of tracks with no target.</summary>
    public int FalseTracks { get; internal init; }

    /// <summary>The sum of d² over the targets that have a track, whatever the order.</summary>
    internal double SquaredError { get; init; }
}
