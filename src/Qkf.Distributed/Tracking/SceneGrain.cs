using Orleans.Concurrency;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Scheduling;
using Qkf.Tracking;
using Qkf.Tracking.Association;
using Qkf.Tracking.Scans;
using Qkf.Tracking.Targets;

namespace Qkf.Distributed.Tracking;

/// <remarks>
/// Every false detection starts a track, and nearly all of those end without a second. They wait here as candidates, and a track gets
/// its grain when a later scan speaks for it.
/// </remarks>
[GrainType("scene"), PinnedPlacement]
internal sealed class SceneGrain : Grain, ISceneGrain
{
    /// <summary>An activation takes some kilobytes, so this keeps a scene within a few gigabytes.</summary>
    private const int MostTracks = 500_000;

    /// <summary>Calls in flight at once: enough to keep the cores busy, too few to make health probes wait.</summary>
    private const int Wave = 256;

    private List<(Home Home, Expectation Expectation)> targets = [];
    private Tracker? tracker;
    private ScanContext? coming;
    private long births;
    private FailedPredictions failures;

    /// <summary>
    /// Orleans collected a grain during a long stall. This kind of failure has the block tried again from its checkpoint.
    /// </summary>
    public static Exception StateLost() => new OrleansException("A grain of the scene has lost its state.");

    public Task OpenAsync(Immutable<Tracker> tracker, Immutable<Scene> scene, Immutable<Scan> first)
    {
        (this.tracker, coming, births) = (tracker.Value, tracker.Value.ContextOf(first.Value, scene.Value.Histories), scene.Value.Births);
        failures = scene.Value.Failures;
        var (order, tracks) = (new ScanOrder(tracker.Value.Targets, coming, coming), scene.Value.Tracks);
        return GatherAsync(tracks.Length, i => House(tracks[i], order));
    }

    public async Task<Immutable<Scene>> ScanAsync(Immutable<Scan?> next)
    {
        if (tracker is null || coming is not { } scan)
            throw StateLost();

        var time = scan.Scan.Time;
        var expectations = targets.ConvertAll(target => target.Expectation);
        failures = failures.With(expectations);
        var (evidence, newborn) = tracker.Associate(expectations, scan, births);
        if (targets.Count + newborn.Length > MostTracks)
        {
            throw new RefusedException(FormattableString.Invariant(
                $"At time {time} the scene passed the limit of {MostTracks} tracks, tentative ones included. Thin out the clutter."));
        }

        var order = new ScanOrder(tracker.Targets, scan, next.Value is { } following ? tracker.ContextOf(following, scan.Histories) : null);
        var tracks = await GatherAsync(evidence.Length + newborn.Length, i => i < evidence.Length
            ? Correct(targets[i].Home, evidence[i], order)
            : House(order.Filter.Start(newborn[i - evidence.Length], scan), order));
        (coming, births) = (order.Next, births + newborn.Length);
        return new(new Scene(time, [.. tracks], births, scan.Histories) { Failures = failures });
    }

    public Task EndAsync()
    {
        DeactivateOnIdle();
        return Task.WhenAll(targets.Select(target => target.Home.Grain?.EndAsync() ?? Task.CompletedTask));
    }

    private Step Correct(Home home, Evidence evidence, ScanOrder order) => home.Grain is { } grain
        ? new(home, grain.CorrectAsync(new(order), new(evidence)))
        : House(order.Filter.Correct(home.Candidate!, evidence, order.Scan), order);

    private Step House(Track? track, ScanOrder order)
    {
        if (track is not null && order.Filter.IsMoreThanCandidate(track))
        {
            var grain = GrainReferences<ITargetGrain>.Get(GrainFactory, $"{this.GetPrimaryKeyString()}/{track.Id}");
            return new(new Home(grain, null), grain.AdoptAsync(new(order), new(track)));
        }

        var candidate = order.Predict(track);
        return new(new Home(null, candidate), TargetReport.Of(track, candidate));
    }

    /// <summary>Takes one step for each track. Those that live on become the scene's targets, in order, whichever answers first.</summary>
    private async Task<List<Track>> GatherAsync(int count, Func<int, Step> begin)
    {
        var (tracks, living, steps) = (new List<Track>(count), new List<(Home, Expectation)>(count), new List<Step>());
        for (var start = 0; start < count; start += Wave)
        {
            steps.Clear();
            for (var i = start; i < Math.Min(start + Wave, count); i++)
                steps.Add(begin(i));
            foreach (var (i, answer) in (await Task.WhenAll(steps.ConvertAll(step => step.Answer))).Index())
            {
                if (answer.Value is not { } report)
                    continue;
                tracks.Add(report.Track);
                if (report.Expectation is { } expectation)
                    living.Add((steps[i].Home, expectation));
            }
        }

        targets = living;
        return tracks;
    }

    /// <summary>Where a track's state is: in a grain of its own, or here.</summary>
    private readonly record struct Home(ITargetGrain? Grain, Prediction? Candidate);

    private readonly record struct Step(Home Home, Task<Immutable<TargetReport?>> Answer);
}
