using Qkf.Tracking.Gating;
using Qkf.Tracking.Scans;

namespace Qkf.Tracking.Association;

/// <summary>Shares a scan's detections among the tracks, and finds those that should start new ones.</summary>
/// <remarks>
/// For a track that exists with probability r and a detection to which it gives the likelihood g, the odds of the pair against
/// leaving both single are <c>r Pd g / ((1 - r Pd Pg) lambda)</c>, where lambda is the density of clutter and new targets. The Pd Pg
/// of a miss is lowered by the chance that the target is out of the sensor's view, so such a miss says nothing against the track.
/// </remarks>
internal sealed class Associator(ResidualModel residuals, TrackerSettings settings, bool startsTracks)
{
    // Products of ten odds must stay finite. Odds this long are a certainty either way.
    private const double LongestOdds = 1e24;

    // Each origin costs a filter update. These bound the cost, and leave out only what could barely move the estimate.
    private const double NegligibleOrigin = 1e-3;
    private const int MostOrigins = 16;

    /// <summary>The evidence on each track, and the births, which are numbered on from <paramref name="earlierBirths"/>.</summary>
    public (Evidence[] Evidence, Birth[] Births) Associate(IReadOnlyList<Expectation> tracks, Scan scan, long earlierBirths)
    {
        var odds = Gate(tracks, scan);
        var joint = settings.Association == AssociationMethod.JointProbabilistic;
        var best = MostProbableAssignment(odds);
        var probabilities = joint
            ? JointProbabilities.Of(odds)
            : Array.ConvertAll(odds.Pairs, pair => best[pair.Row] == pair.Column ? 1.0 : 0);
        var isTaken = new bool[scan.Count];
        foreach (var detection in best.Where(detection => detection != OptimalAssignment.Single))
            isTaken[detection] = true;

        var evidence = new Evidence[tracks.Count];
        for (var track = 0; track < tracks.Count; track++)
        {
            var (start, end) = odds.RangeOf(track);
            var pairs = odds.Pairs.AsSpan(start..end);
            var (r, seenInGate) = (tracks[track].Existence, SeenInGate(tracks[track]));
            var existenceIfMissed = r * (1 - seenInGate) / (1 - r * seenInGate);
            evidence[track] = joint
                ? Shared(existenceIfMissed, pairs, probabilities.AsSpan(start..end), best[track], isTaken)
                : Assigned(existenceIfMissed, pairs, probabilities.AsSpan(start..end));
        }

        if (!startsTracks)
            return (evidence, []);

        var explained = new double[scan.Count];
        for (var at = 0; at < probabilities.Length; at++)
            explained[odds.Pairs[at].Column] += probabilities[at];
        var births = Enumerable.Range(0, scan.Count)
            .Where(detection => 1 - explained[detection] >= settings.DeleteBelow)
            .Select((detection, i) => new Birth(earlierBirths + i + 1, detection, (1 - explained[detection]) * settings.BirthExistence));
        return (evidence, [.. births]);
    }

    private double SeenInGate(Expectation track) =>
        settings.DetectionProbability * settings.GateProbability * track.Visible * track.InRegion;

    private PairGraph Gate(IReadOnlyList<Expectation> tracks, Scan scan)
    {
        var size = residuals.Size;
        Check.That(scan.Size, scan.Count == 0 || scan.Size == size, "The size of a detection", $"that of the sensor, {size}");
        var search = new PairSearch(residuals.Index(scan), tracks.Count, scan.Count);
        var pairs = new List<Pair>();
        Span<double> lower = stackalloc double[size], upper = stackalloc double[size];
        for (var track = 0; track < tracks.Count; track++)
        {
            var (r, forecasts, visible, _) = tracks[track];
            if (visible == 0 || !residuals.TryBound(forecasts, lower, upper))
                continue;
            var oddsPerLikelihood =
                r * settings.DetectionProbability * visible / ((1 - r * SeenInGate(tracks[track])) * settings.UnexplainedDensity);
            foreach (var detection in search.Find(lower, upper) ?? throw Crowded(tracks.Count, scan))
            {
                if (oddsPerLikelihood * residuals.Likelihood(forecasts, scan[detection]) is > 0 and var odds)
                    pairs.Add(new Pair(track, detection, Math.Min(odds, LongestOdds)));
            }
        }

        return new PairGraph(tracks.Count, scan.Count, [.. pairs]);
    }

    private static int[] MostProbableAssignment(PairGraph odds)
    {
        var logOdds = Array.ConvertAll(odds.Pairs, pair => pair with { Weight = Math.Log(pair.Weight) });
        return OptimalAssignment.Solve(new PairGraph(odds.Rows, odds.Columns, logOdds));
    }

    // The state takes its detection for certain. Existence still weighs the odds, or any two points of clutter would confirm a track.
    private static Evidence Assigned(double existenceIfMissed, ReadOnlySpan<Pair> pairs, ReadOnlySpan<double> chosen) =>
        chosen.IndexOf(1.0) is >= 0 and var at
            ? new Evidence((existenceIfMissed + pairs[at].Weight) / (1 + pairs[at].Weight), [new Origin(pairs[at].Column, 1)])
            : new Evidence(existenceIfMissed, [new Origin(Origin.Missed, 1)]);

    // Close tracks that each took a share of the others' detections would drift together and stay so. The state therefore leaves out
    // the detections that the most probable assignment gives to other tracks, and counts their shares for its own choice.
    private static Evidence Shared(
        double existenceIfMissed, ReadOnlySpan<Pair> pairs, ReadOnlySpan<double> probabilities, int own, bool[] isTaken)
    {
        var origins = new List<Origin>(pairs.Length + 1);
        var (detected, ownShare) = (0.0, 0.0);
        for (var at = 0; at < pairs.Length; at++)
        {
            detected += probabilities[at];
            if (isTaken[pairs[at].Column])
                ownShare += probabilities[at];
            else
                origins.Add(new Origin(pairs[at].Column, probabilities[at]));
        }

        var missed = Math.Max(1 - detected, 0) * existenceIfMissed;
        var existence = Math.Min(detected + missed, 1);
        if (own == OptimalAssignment.Single)
            missed += ownShare;
        else
            origins.Add(new Origin(own, ownShare));
        origins.Add(new Origin(Origin.Missed, missed));

        origins.Sort((a, b) => (b.Probability, a.Detection).CompareTo((a.Probability, b.Detection)));
        var (kept, total) = (0, 0.0);
        while (kept < Math.Min(origins.Count, MostOrigins) && origins[kept].Probability >= NegligibleOrigin * origins[0].Probability)
            total += origins[kept++].Probability;
        return new Evidence(existence, [.. origins.Take(kept).Select(origin => origin with { Probability = origin.Probability / total })]);
    }

    private static CrowdedSceneException Crowded(int tracks, Scan scan) => new(
        FormattableString.Invariant($"The scan at time {scan.Time} is too crowded: most of its {scan.Count} detections lie in the gates ")
        + $"of hundreds of the {tracks} tracks. Merge detections that come from one object, or narrow the gates with a smaller "
        + "prior velocity, process noise or gate probability.");
}
