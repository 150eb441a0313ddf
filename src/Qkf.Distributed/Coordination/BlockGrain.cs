using System.Diagnostics;
using Orleans.Concurrency;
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
    private StorageRetry? retry;
    private Task<byte[]>? work;
    private Block? block;

    public async Task<BlockReport> PollAsync(string job, int index)
    {
        lease.CancelAfter(Lease);
        retry ??= new(lease.Token);
        work ??= RunAsync(job, index, retry);
        await work.WaitAsync(PollPeriod).SettleAsync();
        if (work is { IsCompleted: true, IsCompletedSuccessfully: false })
            DeactivateOnIdle();
        var result = work.IsCompleted ? await work : null;
        return new(
            silo.SiloAddress.Endpoint.ToString(),
            Cores.Count,
            block?.UnitsDone ?? 0,
            block?.Parts ?? 0,
            retry.Fault?.Message,
            result is null ? null : HandOver(result, chunk: 0),
            result?.Length ?? 0);
    }

    public async Task<Immutable<byte[]>> ReadAsync(int chunk) => work is { IsCompletedSuccessfully: true }
        ? new(HandOver(await work, chunk))
        : throw new TimeoutException("The block was deactivated before its result was read.");

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => lease.CancelAsync();

    public void Dispose() => lease.Dispose();

    private byte[] HandOver(byte[] result, int chunk)
    {
        if (chunk + 1 >= Chunks.Count(result.Length))
            DeactivateOnIdle();
        return result.Length <= Chunks.Size ? result : Chunks.Of(result, chunk).ToArray();
    }

    private async Task<byte[]> RunAsync(string id, int index, StorageRetry retry)
    {
        using var slice = new TimeSlice(cores, lease.Token);
        try
        {
            var job = await retry.RunAsync(() => jobs.LoadAsync(id));
            if (index < 0 || index >= job.Blocks)
                throw new RefusedException($"Campaign {id} has no block {index}.");
            block = new Block(index, new JobStore(blobs, id, retry), slice, GrainFactory, silo.SiloAddress);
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
