using Qkf.Tracking.Association;

namespace Qkf.Tracking.Metrics;

/// <summary>A target or a track, by its number, and where it is.</summary>
internal readonly record struct Labelled(long Id, double[] Position);

/// <summary>Counts track switches: the times that a target is followed by another track than the last one that followed it.</summary>
/// <remarks>
/// As in the CLEAR MOT metrics, a target keeps its track for as long as that stays within the cutoff, and only the rest are assigned.
/// GOSPA's own assignment would count a switch whenever noise exchanged two close neighbours.
/// </remarks>
internal static class Identities
{
    /// <summary>Counts one scan's switches, and brings <paramref name="lastTrackOfTarget"/> up to date.</summary>
    public static int CountSwitches(
        Gospa metric, IReadOnlyList<Labelled> targets, IReadOnlyList<Labelled> tracks, IDictionary<long, long> lastTrackOfTarget)
    {
        var unclaimed = tracks.ToDictionary(track => track.Id, track => track.Position);
        var freeTargets = new List<Labelled>();
        foreach (var target in targets)
        {
            if (lastTrackOfTarget.TryGetValue(target.Id, out var last) && unclaimed.TryGetValue(last, out var position)
                && Gospa.Distance(target.Position, position) < metric.Cutoff)
            {
                unclaimed.Remove(last);
            }
            else
            {
                freeTargets.Add(target);
            }
        }

        var freeTracks = tracks.Where(track => unclaimed.ContainsKey(track.Id)).ToList();
        var assignment = metric.Assign(freeTargets.ConvertAll(target => target.Position), freeTracks.ConvertAll(track => track.Position));
        var switches = 0;
        foreach (var (target, assigned) in freeTargets.Zip(assignment))
        {
            if (assigned == OptimalAssignment.Single)
                continue;
            if (lastTrackOfTarget.ContainsKey(target.Id))
                switches++;
            lastTrackOfTarget[target.Id] = freeTracks[assigned].Id;
        }

        return switches;
    }
}
