using System.Buffers.Binary;
using System.Text;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// The names and layout of what is stored for one job. Anyone may read it and blocks may add their parts, which are the same from any
/// attempt. All else needs the store that <see cref="TakeOverAsync"/> gives.
/// </summary>
internal sealed class JobStore : IBlockStore
{
    private readonly IBlobStore store;
    private readonly StorageRetry? retry;
    private readonly string? owner;
    private readonly JobBlobs blobs;
    private long revision;

    /// <summary>Without <paramref name="retry"/>, a fault in storage is thrown.</summary>
    public JobStore(IBlobStore store, string job, StorageRetry? retry = null)
        : this(store, job, retry, owner: null)
    {
    }

    private JobStore(IBlobStore store, string job, StorageRetry? retry, string? owner) =>
        (this.store, Job, this.retry, this.owner, blobs) = (store, job, retry, owner, new(store, job, owner, retry));

    public string Job { get; }

    private string Owner => owner ?? throw new InvalidOperationException("Only a job's owner may change it.");

    public async Task<JobStatus?> ReadStatusAsync() =>
        (await blobs.CallAsync(() => store.ReadRecordAsync(Job))).Record is { } record ? JobRecord.Decode(record, Job) : null;

    /// <summary>Becomes the job's only owner. From now on storage refuses the writes of every earlier one.</summary>
    /// <param name="isEntitled">
    /// Asked after the present owner is read and before it is replaced. So a caller that is paused after a yes cannot displace a successor.
    /// </param>
    public async Task<JobStore> TakeOverAsync(Func<Task<bool>>? isEntitled = null)
    {
        var successor = Guid.NewGuid().ToString("N");
        await blobs.CallAsync(async () =>
        {
            var (_, present) = await store.ReadRecordAsync(Job);
            if (isEntitled is not null && !await isEntitled())
                throw new OwnershipLostException();
            await store.TransferAsync(Job, present, successor);
        });
        return new(store, Job, retry, successor);
    }

    /// <summary>Asks once, and does not wait out a fault.</summary>
    public async Task<bool> HasAnotherOwnerAsync() => await store.ReadRecordAsync(Job) is var (record, present)
        && (record is null || (present ?? owner) != owner);

    public Task WriteStatusAsync(JobStatus status)
    {
        var next = ++revision;
        return blobs.CallAsync(() => store.WriteRecordAsync(Job, Owner, next, JobRecord.Encode(status)));
    }

    /// <summary>Stops a job that is running, and keeps what is done.</summary>
    public async Task<JobStatus?> CancelAsync()
    {
        var status = await ReadStatusAsync();
        if (status is { Phase: JobPhase.Running })
            await WriteStatusAsync(status = status.In(JobPhase.Cancelled));
        return status;
    }

    /// <summary>Returns whether there was a record, which need not be readable.</summary>
    public async Task<bool> DeleteAsync()
    {
        var (record, _) = await blobs.CallAsync(() => store.ReadRecordAsync(Job));
        await blobs.CallAsync(() => store.DeleteAsync(Job, Owner));
        return record is not null;
    }

    public async Task CreateAsync(JobDefinition definition)
    {
        await blobs.CallAsync(() => store.OpenAsync(Job));
        await blobs.WriteBlobAsync(BlobGroup.Work, "kind", Encoding.UTF8.GetBytes(definition.Kind));
        await blobs.WriteAsync("input", definition.Content);
    }

    /// <summary>0.1.0 kept the content in one blob, named <c>definition</c>.</summary>
    public async Task<JobDefinition> ReadDefinitionAsync() => new(
        Encoding.UTF8.GetString(await blobs.ReadBlobAsync(BlobGroup.Work, "kind") ?? throw new WorkLostException()),
        await blobs.ReadAsync("input") ?? await blobs.ReadBlobAsync(BlobGroup.Work, "definition") ?? throw new WorkLostException());

    public Task WriteTotalsAsync(MergedBlocks merged, byte[] totals) => blobs.WriteAsync(Computed("totals"), merged.Encode(totals));

    /// <summary>Totals that storage has lost are those of no blocks, so the job starts again.</summary>
    public async Task<(MergedBlocks Merged, byte[]? Totals)> ReadTotalsAsync() =>
        await blobs.ReadAsync(Computed("totals")) is { } bytes ? MergedBlocks.Decode(bytes) : (new(), null);

    public Task WritePartAsync(int block, int part, byte[] bytes) => blobs.WriteAsync(Computed($"part-{block}-{part}"), bytes);

    public Task<byte[]?> ReadPartAsync(int block, int part) => blobs.ReadAsync(Computed($"part-{block}-{part}"));

    public Task WriteCheckpointAsync(int block, int parts, byte[] state)
    {
        var bytes = new byte[sizeof(int) + state.Length];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, parts);
        state.CopyTo(bytes, sizeof(int));
        return blobs.WriteAsync(Computed($"checkpoint-{block}"), bytes);
    }

    public async Task<(int Parts, byte[] State)?> ReadCheckpointAsync(int block) =>
        await blobs.ReadAsync(Computed($"checkpoint-{block}")) is { } bytes
            ? (BinaryPrimitives.ReadInt32LittleEndian(bytes), bytes[sizeof(int)..])
            : null;

    public Task ForgetCheckpointAsync(int block) => blobs.RemoveAsync(Computed($"checkpoint-{block}"));

    public Task WriteChunkAsync(int file, int chunk, ReadOnlyMemory<byte> bytes) =>
        blobs.WriteBlobAsync(BlobGroup.Files, $"{file}-{chunk}", bytes);

    public Task<byte[]?> ReadChunkAsync(int file, int chunk) => blobs.ReadBlobAsync(BlobGroup.Files, $"{file}-{chunk}");

    public Task<bool> HasChunkAsync(int file, int chunk) =>
        blobs.CallAsync(() => store.ContainsAsync(Job, BlobGroup.Files, $"{file}-{chunk}"));

    public Task RemoveWorkAsync() => blobs.RemoveAsync();

    /// <summary>Releases may round differently, so each names what it computes, and never finds the blocks of another.</summary>
    private static string Computed(string name) => $"{Versions.Program}-{name}";
}

/// <summary>Storage has lost something that a job cannot go on without. Submitting the job again supplies it.</summary>
internal sealed class WorkLostException() : InvalidOperationException("Some of its stored work was lost. Run the same command again.");
