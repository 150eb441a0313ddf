using Qkf.Tracking.Association;

namespace Qkf.Tracking.Metrics;

/// <summary>Where a true target is.</summary>
internal readonly record struct Target(string Name, double[] Position);

/// <summary>Where a confirmed track says that a target is.</summary>
internal readonly record struct Claim(long Track, double[] Position);

/// <summary>Scores one tracker scan after scan: GOSPA, and the times that a target is followed by another track than its last.</summary>
/// <remarks>
/// As in the CLEAR MOT metrics, a target keeps its track for as long as that stays within the cutoff, and only the rest are assigned.
/// GOSPA's own assignment would count a switch whenever noise exchanged two close neighbours.
/// </remarks>
internal sealed class Scorer(Gospa metric)
{
    private readonly Dictionary<string, long> lastTrackOfTarget = [];

    public (GospaScore Gospa, int Switches) Score(Target[] targets, Claim[] claims) => (
        metric.Measure(Array.ConvertAll(targets, target => target.Position), Array.ConvertAll(claims, claim => claim.Position)),
        CountSwitches(targets, claims));

    public void Write(BinaryWriter writer)
    {
        writer.Write(lastTrackOfTarget.Count);
        foreach (var (target, track) in lastTrackOfTarget)
        {
            writer.Write(target);
            writer.Write(track);
        }
    }

    public void Restore(BinaryReader reader)
    {
        for (var left = reader.ReadInt32(); left > 0; left--)
            lastTrackOfTarget.Add(reader.ReadString(), reader.ReadInt64());
    }

    private int CountSwitches(Target[] targets, Claim[] claims)
    {
        var unclaimed = claims.ToDictionary(claim => claim.Track, claim => claim.Position);
        var freeTargets = new List<Target>();
        foreach (var target in targets)
        {
            var keepsItsTrack = lastTrackOfTarget.TryGetValue(target.Name, out var last)
                && unclaimed.TryGetValue(last, out var position) && metric.Distance(target.Position, position) < metric.Cutoff;
            if (keepsItsTrack)
                unclaimed.Remove(last);
            else
                freeTargets.Add(target);
        }

        var freeClaims = Array.FindAll(claims, claim => unclaimed.ContainsKey(claim.Track));
        var assignment = metric.Assign(
            freeTargets.ConvertAll(target => target.Position), Array.ConvertAll(freeClaims, claim => claim.Position));
        var switches = 0;
        foreach (var (target, assigned) in freeTargets.Zip(assignment))
        {
            if (assigned == OptimalAssignment.Single)
                continue;
            if (lastTrackOfTarget.ContainsKey(target.Name))
                switches++;
            lastTrackOfTarget[target.Name] = freeClaims[assigned].Track;
        }

        return switches;
    }
}
