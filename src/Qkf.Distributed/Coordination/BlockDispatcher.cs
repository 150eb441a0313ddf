using System.Runtime.CompilerServices;
using Microsoft.Extensions.Logging;
using Qkf.Distributed.Scheduling;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// Keeps every silo's cores supplied with blocks, tries a block elsewhere when its silo fails, and gives back each result once, in block
/// order. It runs on the coordinator's scheduler, and so needs no locks.
/// </summary>
internal sealed class BlockDispatcher(
    string job, IGrainFactory grains, IClusterMembershipService membership, JobMetrics metrics, ILogger log)
{
    /// <summary>
    /// How far the cluster may run ahead of its slowest block, in blocks for each place. This bounds the coordinator's memory.
    /// </summary>
    private const int Lead = 4;

    private const int RestMilliseconds = 2000;
    private static readonly TimeSpan MembershipPeriod = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<SiloAddress, Worker> workers = [];
    private readonly Dictionary<int, BlockReport> reports = [];
    private readonly SortedSet<int> retries = [];
    private readonly HashSet<Task> attempts = [];
    private int next;

    /// <summary>Units that are done in blocks not yet given back.</summary>
    public long UnitsUnderWay => reports.Values.Sum(report => report.UnitsDone);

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
        var active = membership.CurrentSnapshot.Members.Values
            .Where(member => member.Status == SiloStatus.Active)
            .Select(
                member => workers.GetValueOrDefault(member.SiloAddress) ?? (workers[member.SiloAddress] = new Worker(member.SiloAddress)))
            .ToList();
        var limit = Math.Min(count, awaited + Lead * active.Sum(worker => worker.Places));
        while ((retries.Count > 0 || next < limit) && active.Where(worker => worker.IsFree).MinBy(worker => worker.Load) is { } chosen)
        {
            var block = retries.Count > 0 ? retries.Min : next++;
            retries.Remove(block);
            attempts.Add(AttemptAsync(block, chosen, cancellation));
        }
    }

    private async Task AttemptAsync(int block, Worker worker, CancellationToken cancellation)
    {
        var grain = grains.GetGrain<IBlockGrain>(PinnedPlacement.Key(worker.Silo, $"{job}/{block}"));
        worker.Blocks++;
        try
        {
            do
            {
                reports[block] = await grain.PollAsync(job, block);
                worker.Cores = reports[block].Cores;
            }
            while (reports[block].Result is null && !cancellation.IsCancellationRequested);
        }
        catch (Exception fault) when (Faults.IsPassing(fault))
        {
            worker.RestsUntil = Environment.TickCount64 + RestMilliseconds;
            retries.Add(block);
            metrics.Retries.Add(1);
            log.BlockRetried(job, block, worker.Silo.Endpoint, fault.GetType().Name);
        }
        finally
        {
            worker.Blocks--;
        }
    }

    private sealed class Worker(SiloAddress silo)
    {
        public SiloAddress Silo => silo;

        /// <summary>Taken to be like this silo's until a report says otherwise.</summary>
        public int Cores { get; set; } = Scheduling.Cores.Count;

        public int Blocks { get; set; }

        public long RestsUntil { get; set; }

        /// <summary>A spare block keeps the cores busy while another is stored or on its way.</summary>
        public int Places => Cores + 1;

        public double Load => (double)Blocks / Cores;

        public bool IsFree => Blocks < Places && Environment.TickCount64 >= RestsUntil;
    }
}
