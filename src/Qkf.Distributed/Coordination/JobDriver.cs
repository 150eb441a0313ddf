using System.Diagnostics;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>Takes a job from a stored record to its end: merges blocks in order, saves as it goes, and writes the tables.</summary>
internal sealed class JobDriver(IJob job, JobRecord record, JobStore store, BlockDispatcher dispatcher)
{
    private static readonly TimeSpan SavePeriod = TimeSpan.FromSeconds(1);

    public JobStatus Status => record.Status with { UnitsDone = record.Status.UnitsDone + dispatcher.UnitsUnderWay };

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
        var summary = await Task.Factory.StartNew(
            () => totals.WriteTables(ReadParts(cancellation), files.Create), cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        var status = record.Status with { Phase = JobPhase.Finished, UnitsDone = job.Units, Files = await files.CompleteAsync(), Summary = summary };
        return record with { Status = status, Totals = null };
    }

    private IEnumerable<byte[]> ReadParts(CancellationToken cancellation)
    {
        var found = 0L;
        for (var block = 0; block < job.Blocks; block++)
        {
            for (var part = 0; store.ReadPartAsync(block, part).GetAwaiter().GetResult() is { } bytes; part++)
            {
                cancellation.ThrowIfCancellationRequested();
                found++;
                yield return bytes;
            }
        }

        if (found != record.Parts)
            throw store.Damaged();
    }
}
