using System.Collections.Concurrent;
using Qkf.Distributed.Scheduling;
using Qkf.Experiments.Campaigns;

namespace Qkf.Distributed.Campaigns;

/// <summary>
/// Where the grains of several runs meet to take a slice together, in SIMD lanes. Each waits here inside its own turn, so nothing else
/// can touch its run, and the last to arrive advances them all. A block and its run grains share a silo, so a number names the group.
/// </summary>
internal sealed class RunGroup : IDisposable
{
    private static readonly ConcurrentDictionary<long, RunGroup> Open = new();
    private static long opened;

    private readonly TaskCompletionSource<RunSlice[]> slices = new();
    private readonly Run[] runs;
    private readonly RunRecorder recorder;
    private readonly long first;
    private int arrived;

    /// <summary>For so many consecutive runs. Each step goes straight to the block's recorder, while it is still in the cache.</summary>
    public RunGroup(long first, int size, RunRecorder recorder)
    {
        (this.first, this.recorder) = (first, recorder);
        (runs, Id) = (new Run[size], Interlocked.Increment(ref opened));
        Open[Id] = this;
    }

    public long Id { get; }

    public static RunGroup Find(long id) => Open.GetValueOrDefault(id) ?? throw Abandoned();

    /// <summary>Completes when all the runs have been advanced, with a slice for each lane.</summary>
    public Task<RunSlice[]> JoinAsync(int lane, Run run)
    {
        runs[lane] = run;
        if (Interlocked.Increment(ref arrived) == runs.Length)
            slices.TrySetResult(Advance());
        return slices.Task;
    }

    /// <summary>Lets the others go when one run cannot come, with its fault as theirs.</summary>
    public void Abort(Exception fault) => slices.TrySetException(fault);

    public void Dispose()
    {
        Open.TryRemove(Id, out _);
        if (!slices.Task.IsCompleted)
            Abort(Abandoned());
    }

    private static TimeoutException Abandoned() => new("The block that asked for this run has given it up.");

    private RunSlice[] Advance()
    {
        var (start, deadline) = (runs[0].Step, Environment.TickCount64 + TimeSlice.Milliseconds);
        recorder.AdvanceBatch(first, runs, deadline);
        return Array.ConvertAll(runs, run => RunSlice.Of(run, run.Step - start, [], []));
    }
}
