using System.Diagnostics;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>Takes a job from a stored record to its end: merges blocks in order, saves as it goes, and writes the tables.</summary>
internal sealed class JobDriver(IJob job, JobRecord record, JobStore store, BlockDispatcher dispatcher)
{
    private const int MostRepairs = 3;

    private static readonly TimeSpan SavePeriod = TimeSpan.FromSeconds(1);

    public JobStatus Status => record.Status with { UnitsDone = Math.Min(job.Units, record.Status.UnitsDone + dispatcher.UnitsUnderWay) };

    /// <summary>Returns the finished record, which is not yet saved.</summary>
    public async Task<JobRecord> RunAsync(Func<JobRecord, Task> save, CancellationToken cancellation)
    {
        var totals = job.OpenTotals(record.Totals);
        var clock = Stopwatch.StartNew();
        var saveDue = SavePeriod;
        await foreach (var block in dispatcher.RunAsync(record.Merged, job.Blocks, cancellation))
        {
            totals.Merge(record.Merged, block.Result!);
            record = record.After(block);
            if (clock.Elapsed < saveDue && record.Merged < job.Blocks)
                continue;
            clock.Restart();
            await save(record with { Totals = totals.Save() });

            // However large the totals, saving them takes no more than a tenth of the time.
            saveDue = SavePeriod + 10 * clock.Elapsed;
        }

        var files = new JobFileWriter(store, cancellation);
        var parts = ReadParts(TaskScheduler.Current, cancellation);
        var summary = await Task.Factory.StartNew(
            () => totals.WriteTables(parts, files.Create), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var status =
            record.Status with { Phase = JobPhase.Finished, UnitsDone = job.Units, Files = await files.CompleteAsync(), Summary = summary };
        return record with { Status = status, Parts = [], Totals = null };
    }

    /// <summary>Blocks the thread that writes the tables while the coordinator's scheduler fetches each part.</summary>
    private IEnumerable<byte[]> ReadParts(TaskScheduler scheduler, CancellationToken cancellation) =>
        from block in record.Parts.Index()
        from part in Enumerable.Range(0, block.Item)
        select Task.Factory.StartNew(
            () => ReadPartAsync(block.Index, part, cancellation), cancellation, TaskCreationOptions.None, scheduler)
            .Unwrap().GetAwaiter().GetResult();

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
                throw store.Damaged();
            await store.ForgetCheckpointAsync(block);
            await dispatcher.RunAsync(block, block + 1, cancellation).CountAsync(cancellation);
        }
    }
}
