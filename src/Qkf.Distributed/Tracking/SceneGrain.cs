using Orleans.Concurrency;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Tracking;
using Qkf.Tracking.Association;

namespace Qkf.Distributed.Tracking;

[GrainType("scene"), PinnedPlacement]
internal sealed class SceneGrain : Grain, ISceneGrain
{
    /// <summary>An activation takes some kilobytes, so this keeps a scene within a few gigabytes.</summary>
    private const int MostTracks = 500_000;

    /// <summary>Calls in flight at once: enough to keep the cores busy, too few to make health probes wait.</summary>
    private const int Wave = 256;

    private List<(ITargetGrain Grain, Expectation Expectation)> targets = [];
    private Tracker? tracker;
    private Scan? coming;
    private long births;

    private delegate Task<Immutable<TargetReport?>> Call(ITargetGrain grain, int index);

    /// <summary>Orleans collected a grain during a long stall. This kind of failure has the block tried again from its checkpoint.</summary>
    public static Exception StateLost() => new OrleansException("A grain of the scene has lost its state.");

    public Task OpenAsync(Immutable<Tracker> tracker, Immutable<Scene> scene, Immutable<Scan> first)
    {
        (this.tracker, coming, births) = (tracker.Value, first.Value, scene.Value.Births);
        var (order, tracks) = (new ScanOrder(tracker.Value.Targets, coming, coming).AsImmutable(), scene.Value.Tracks);
        return AskAsync([.. tracks.Select(track => GrainOf(track.Id))], (grain, i) => grain.AdoptAsync(order, new(tracks[i])));
    }

    public async Task<Immutable<Scene>> ScanAsync(Immutable<Scan?> next)
    {
        if (tracker is null || coming is not { } scan)
            throw StateLost();

        var (evidence, newborn) = tracker.Associator.Associate(targets.ConvertAll(target => target.Expectation), scan, births);
        if (targets.Count + newborn.Length > MostTracks)
        {
            throw new RefusedException(FormattableString.Invariant(
                $"At time {scan.Time} the scene passed the limit of {MostTracks} tracks, tentative ones included. Thin out the clutter."));
        }

        var order = new ScanOrder(tracker.Targets, scan, next.Value).AsImmutable();
        var tracks = await AskAsync(
            [.. targets.Select(target => target.Grain), .. newborn.Select(birth => GrainOf(birth.Id))],
            (grain, i) => i < evidence.Length
                ? grain.CorrectAsync(order, new(evidence[i]))
                : grain.StartAsync(order, new(newborn[i - evidence.Length])));
        (coming, births) = (next.Value, births + newborn.Length);
        return new(new Scene(scan.Time, [.. tracks], births));
    }

    public Task EndAsync()
    {
        DeactivateOnIdle();
        return Task.WhenAll(targets.Select(target => target.Grain.EndAsync()));
    }

    private ITargetGrain GrainOf(long track) => GrainFactory.GetGrain<ITargetGrain>($"{this.GetPrimaryKeyString()}/{track}");

    /// <summary>Calls each grain once. Those that live on become the scene's targets, in the same order, whichever answers first.</summary>
    private async Task<List<Track>> AskAsync(ITargetGrain[] grains, Call call)
    {
        var (tracks, living) = (new List<Track>(grains.Length), new List<(ITargetGrain, Expectation)>(grains.Length));
        var answers = new Task<Immutable<TargetReport?>>[Math.Min(Wave, grains.Length)];
        for (var start = 0; start < grains.Length; start += Wave)
        {
            var count = Math.Min(Wave, grains.Length - start);
            for (var i = 0; i < count; i++)
                answers[i] = call(grains[start + i], start + i);
            foreach (var (i, answer) in (await Task.WhenAll(answers.AsSpan(0, count))).Index())
            {
                if (answer.Value is not { } report)
                    continue;
                tracks.Add(report.Track);
                if (report.Expectation is { } expectation)
                    living.Add((grains[start + i], expectation));
            }
        }

        targets = living;
        return tracks;
    }
}
