using System.Diagnostics;
using System.Text;
using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>Takes a job from its stored totals to its end: merges blocks in order, saves as it goes, and writes the tables.</summary>
internal sealed class JobDriver(IJob job, JobStatus start, JobStore store, BlockDispatcher dispatcher)
{
    private const int MostRepairs = 3;
    private const int PartsReadAhead = 8;

    private static readonly TimeSpan ShortestSavePeriod = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestSavePeriod = TimeSpan.FromSeconds(30);

    private MergedBlocks? merged;

    /// <summary>As it stands, with the blocks that are under way.</summary>
    public JobStatus Status => Merged with
    {
        UnitsDone = Math.Min(job.Units, Merged.UnitsDone + dispatcher.UnitsUnderWay),
        Problem = dispatcher.Problem,
    };

    private JobStatus Merged => merged is null ? start : start with { UnitsDone = merged.Units, BlocksBySilo = new(merged.BySilo) };

    /// <summary>Returns the status of the finished job, which is not yet saved.</summary>
    public async Task<JobStatus> RunAsync(CancellationToken cancellation)
    {
        var totals = await MergeAsync(cancellation);
        for (var repairs = 0; repairs <= MostRepairs; repairs++)
        {
            await using var files = new JobFileWriter(store);
            var parts = ReadParts(TaskScheduler.Current, cancellation);
            var summary = await Task.Factory.StartNew(
                () => totals.WriteTables(parts, files.Create), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            await Task.Run(() => files.Create(ResultFolder.SummaryFile).Write(Encoding.UTF8.GetBytes(summary)), cancellation);
            if (await files.CompleteAsync() is { } written)
                return Merged with { Phase = JobPhase.Finished, UnitsDone = job.Units, Files = written };
        }

        throw new WorkLostException();
    }

    private async Task<IJobTotals> MergeAsync(CancellationToken cancellation)
    {
        (merged, var saved) = await store.ReadTotalsAsync();
        var totals = job.OpenTotals(saved);
        var clock = Stopwatch.StartNew();
        var saveDue = ShortestSavePeriod;
        await foreach (var block in dispatcher.RunAsync(merged.Count, job.Blocks, cancellation))
        {
            totals.Merge(merged.Count, block.Result!);
            merged.Add(block.Silo, block.UnitsDone, block.Parts);
            if (clock.Elapsed < saveDue)
                continue;
            clock.Restart();
            await store.WriteTotalsAsync(merged, totals.Save());
            await store.WriteStatusAsync(Merged);

            // However large the totals, saving them takes about a tenth of the time at most. An outage makes a save look slow.
            var cost = clock.Elapsed;
            saveDue = cost + ShortestSavePeriod + (10 * cost < LongestSavePeriod ? 10 * cost : LongestSavePeriod);
        }

        return totals;
    }

    /// <summary>
    /// For the thread that writes the tables. All the other cores are idle by then, so it must not wait for each part in turn. A part that
    /// is missing is left to the coordinator's scheduler.
    /// </summary>
    private IEnumerable<byte[]> ReadParts(TaskScheduler scheduler, CancellationToken cancellation)
    {
        var ahead = new Queue<(int Block, int Part, Task<byte[]?> Reading)>();
        foreach (var (block, parts) in merged!.Parts.Index())
        {
            for (var part = 0; part < parts; part++)
            {
                ahead.Enqueue((block, part, store.ReadPartAsync(block, part)));
                if (ahead.Count > PartsReadAhead)
                    yield return Next();
            }
        }

        while (ahead.Count > 0)
            yield return Next();

        byte[] Next()
        {
            var (block, part, reading) = ahead.Dequeue();
            cancellation.ThrowIfCancellationRequested();
            return reading.GetAwaiter().GetResult()
                ?? Task.Factory.StartNew(() => ReadPartAsync(block, part, cancellation), cancellation, TaskCreationOptions.None, scheduler)
                    .Unwrap().GetAwaiter().GetResult();
        }
    }

    /// <summary>
    /// Redis may lose its last second of writes when it dies. A block gives the same parts every time, so it is then run again.
    /// </summary>
    private async Task<byte[]> ReadPartAsync(int block, int part, CancellationToken cancellation)
    {
        for (var repairs = 0; ; repairs++)
        {
            if (await store.ReadPartAsync(block, part) is { } bytes)
                return bytes;
            if (repairs == MostRepairs)
                throw new WorkLostException();
            await store.ForgetCheckpointAsync(block);
            await dispatcher.RunAsync(block, block + 1, cancellation).CountAsync(cancellation);
        }
    }
}
