using System.Diagnostics;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Scheduling;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

[GrainType("block"), PinnedPlacement, CollectionAgeLimit(Minutes = 2)]
internal sealed class BlockGrain(JobCache jobs, IBlobStore blobs, Cores cores, ILocalSiloDetails silo, JobMetrics metrics)
    : Grain, IBlockGrain, IDisposable
{
    private static readonly TimeSpan PollPeriod = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Lease = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource lease = new();
    private Task<byte[]>? work;
    private Block? block;

    public async Task<BlockReport> PollAsync(string job, int index)
    {
        lease.CancelAfter(Lease);
        work ??= RunAsync(job, index);
        await work.WaitAsync(PollPeriod).SettleAsync();
        byte[]? result = null;
        if (work.IsCompleted)
        {
            DeactivateOnIdle();
            result = await work;
        }

        return new BlockReport(silo.SiloAddress.Endpoint.ToString(), Cores.Count, block?.UnitsDone ?? 0, block?.Parts ?? 0, result);
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => lease.CancelAsync();

    public void Dispose() => lease.Dispose();

    private async Task<byte[]> RunAsync(string id, int index)
    {
        using var slice = new TimeSlice(cores, lease.Token);
        try
        {
            var job = await jobs.LoadAsync(id);
            if (index < 0 || index >= job.Blocks)
                throw new RefusedException($"Campaign {id} has no block {index}.");
            block = new Block(index, new JobStore(blobs, id), slice, GrainFactory, silo.SiloAddress);
            var clock = Stopwatch.StartNew();
            await slice.TakeAsync();
            var result = await job.RunAsync(block);
            metrics.BlockDone(job.UnitName, block.UnitsDone, clock.Elapsed);
            return result;
        }
        catch (Exception fault)
        {
            throw Faults.ForCaller(fault);
        }
    }
}
