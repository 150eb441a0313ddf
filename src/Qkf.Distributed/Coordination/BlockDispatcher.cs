using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Scheduling;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// Keeps every silo's cores supplied with blocks, tries a block elsewhere when its silo fails or cannot store it, and gives back each
/// result once, in block order. It runs on the coordinator's scheduler, and so needs no locks.
/// </summary>
internal sealed class BlockDispatcher(
    string job, IGrainFactory grains, IClusterMembershipService membership, JobMetrics metrics, ILogger log)
{
    // How far the cluster may run ahead of its slowest block: in blocks for each slot, and in bytes of results that wait to be merged.
    private const int WindowBlocks = 4;
    private const long WindowBytes = 1L << 30;

    private static readonly TimeSpan MembershipPeriod = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<int, BlockReport> reports = [];
    private readonly SortedSet<int> retries = [];
    private readonly HashSet<Task> attempts = [];
    private Dictionary<SiloAddress, Worker> workers = [];
    private MembershipVersion? membershipVersion;
    private int longestResult = 1;
    private int next;

    /// <summary>Units that are done in blocks not yet given back.</summary>
    public long UnitsUnderWay => reports.Values.Sum(report => report.UnitsDone);

    /// <summary>The fault in storage that blocks are waiting out, where no silo is free of it.</summary>
    public string? Problem => reports.Values.FirstOrDefault(report => report.Problem is not null)?.Problem;

    private bool HasHealthyWorker => workers.Values.Any(worker => worker.IsHealthy);

    public async IAsyncEnumerable<BlockReport> RunAsync(int first, int count, [EnumeratorCancellation] CancellationToken cancellation)
    {
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        try
        {
            next = first;
            for (var awaited = first; awaited < count;)
            {
                cancellation.ThrowIfCancellationRequested();
                foreach (var attempt in attempts.Where(attempt => attempt.IsCompleted).ToList())
                {
                    attempts.Remove(attempt);
                    await attempt;
                }

                Assign(awaited, count, abandon.Token);
                if (reports.GetValueOrDefault(awaited) is { Result: not null } report)
                {
                    reports.Remove(awaited++);
                    yield return report;
                }
                else
                {
                    await Task.WhenAny([.. attempts, Task.Delay(MembershipPeriod, cancellation)]);
                }
            }
        }
        finally
        {
            abandon.Cancel();
        }
    }

    private void Assign(int awaited, int count, CancellationToken cancellation)
    {
        if (membership.CurrentSnapshot is var snapshot && snapshot.Version != membershipVersion)
        {
            membershipVersion = snapshot.Version;
            workers = snapshot.Members.Values
                .Where(member => member.Status == SiloStatus.Active)
                .Select(member => workers.GetValueOrDefault(member.SiloAddress) ?? new(member.SiloAddress))
                .ToDictionary(worker => worker.Silo);
        }

        var window = Math.Min(WindowBlocks * workers.Values.Sum(worker => worker.Slots), WindowBytes / longestResult);
        var limit = Math.Min(count, awaited + window);
        var hasHealthyWorker = HasHealthyWorker;
        while ((retries.Count > 0 || next < limit) && workers.Values.Where(MayTakeBlock).MinBy(worker => worker.Load) is { } chosen)
        {
            var block = retries.Count > 0 ? retries.Min : next++;
            retries.Remove(block);
            attempts.Add(AttemptAsync(block, chosen, cancellation));
        }

        // While others work, a silo that has failed is tried with one new block at a time, and never with one that is already late.
        bool MayTakeBlock(Worker worker) => worker.IsHealthy || !hasHealthyWorker
            ? worker.Blocks < worker.Slots && worker.HasWaited(Worker.ShortestBackoff)
            : worker.Blocks == 0 && retries.Count == 0 && worker.HasWaited(worker.Backoff);
    }

    private async Task AttemptAsync(int block, Worker worker, CancellationToken cancellation)
    {
        var grain = grains.GetGrain<IBlockGrain>(PinnedPlacement.Key(worker.Silo, $"{job}/{block}"));
        worker.Blocks++;
        try
        {
            while (!cancellation.IsCancellationRequested)
            {
                var report = await grain.PollAsync(job, block);
                worker.Cores = report.Cores;
                if (report.Result is not null)
                {
                    longestResult = Math.Max(longestResult, report.ResultLength);
                    reports[block] = report with { Result = await ReadResultAsync(grain, report) };
                    worker.Succeed();
                    return;
                }

                if (report.Problem is not null)
                {
                    worker.Fail();
                    if (HasHealthyWorker)
                    {
                        Retry(block, worker, report.Problem);
                        return;
                    }
                }

                reports[block] = report;
            }
        }
        catch (Exception fault) when (Faults.IsPassing(fault))
        {
            worker.Fail();
            Retry(block, worker, fault.GetType().Name);
        }
        finally
        {
            worker.Blocks--;
        }
    }

    private static async Task<byte[]> ReadResultAsync(IBlockGrain grain, BlockReport report)
    {
        var result = report.Result!;
        Array.Resize(ref result, report.ResultLength);
        for (var chunk = 1; chunk < Chunks.Count(result.Length); chunk++)
            (await grain.ReadAsync(chunk)).Value.CopyTo(Chunks.Of(result, chunk));
        return result;
    }

    private void Retry(int block, Worker worker, string cause)
    {
        reports.Remove(block);
        retries.Add(block);
        metrics.Retries.Add(1);
        log.BlockRetried(job, block, worker.Silo.Endpoint, cause);
    }

    private sealed class Worker(SiloAddress silo)
    {
        public static readonly TimeSpan ShortestBackoff = TimeSpan.FromSeconds(1);

        private int failures;
        private long failedAt;

        public SiloAddress Silo => silo;

        /// <summary>Taken to be like this silo's until a report says otherwise.</summary>
        public int Cores { get; set; } = Scheduling.Cores.Count;

        public int Blocks { get; set; }

        /// <summary>A spare block keeps the cores busy while another is stored or on its way.</summary>
        public int Slots => Cores + 1;

        public double Load => (double)Blocks / Cores;

        public bool IsHealthy => failures == 0;

        /// <summary>Doubles with each failure in a row, up to half a minute.</summary>
        public TimeSpan Backoff => ShortestBackoff * (1 << Math.Min(failures, 5));

        public bool HasWaited(TimeSpan delay) => IsHealthy || Environment.TickCount64 - failedAt >= delay.TotalMilliseconds;

        public void Fail() => (failures, failedAt) = (failures + 1, Environment.TickCount64);

        public void Succeed() => failures = 0;
    }
}
