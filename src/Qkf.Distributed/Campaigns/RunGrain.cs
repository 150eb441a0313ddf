using System.Buffers;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Scheduling;
using Qkf.Experiments.Campaigns;

namespace Qkf.Distributed.Campaigns;

/// <summary>It stores nothing: a run depends on its seed and number alone, so one that is lost is computed again.</summary>
[GrainType("run"), PinnedPlacement, CollectionAgeLimit(Minutes = 2)]
internal sealed class RunGrain(JobCache jobs) : Grain, IRunGrain
{
    /// <summary>A slice's records should stay in the processor's cache until the block has added them up.</summary>
    private const int SliceCells = 1 << 14;

    private Run? run;

    public async ValueTask<RunSlice> AdvanceAsync(string job, int variant, long number, int step, long group, int lane)
    {
        var campaign = ((CampaignJob)await jobs.LoadAsync(job)).Campaign;
        run ??= new Run(campaign.Variants[variant], campaign.Seed, number);
        if (run.Step != step)
            throw new TimeoutException($"Run {number} waited so long for its next slice that it was deactivated.");

        var slice = group == 0
            ? Advance(run, campaign.Variants[variant], traced: number < campaign.KeepRuns)
            : (await RunGroup.Find(group).JoinAsync(lane, run))[lane];
        if (run.IsDone)
            DeactivateOnIdle();
        return slice;
    }

    public ValueTask<RunSnapshot?> InspectAsync() =>
        new(run is null ? null : new RunSnapshot(run.Step, run.Truth.ToArray(), [.. run.Means]));

    private static RunSlice Advance(Run run, Variant variant, bool traced)
    {
        var recordWidth = variant.Filters * variant.RecordWidth;
        var traceWidth = traced ? variant.Filters * TraceCells.Width(variant.Scenario) : 0;
        var most = Math.Clamp(SliceCells / recordWidth, 1, variant.Steps - run.Step);
        var records = ArrayPool<double>.Shared.Rent(most * recordWidth);
        var traces = ArrayPool<double>.Shared.Rent(most * traceWidth);
        var deadline = Environment.TickCount64 + TimeSlice.Milliseconds;
        var steps = 0;
        do
            run.Advance(records.AsSpan(steps * recordWidth, recordWidth), traces.AsSpan(steps * traceWidth, traceWidth));
        while (++steps < most && Environment.TickCount64 < deadline);
        return RunSlice.Of(run, steps, records, traces);
    }
}
