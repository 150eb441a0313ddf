using System.Buffers.Binary;
using System.Text;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>The names and layout of one job's blobs.</summary>
internal sealed class JobStore(IBlobStore blobs, string job) : IBlockStore
{
    public string Job => job;

    public async Task CreateAsync(JobDefinition definition)
    {
        await blobs.OpenAsync(job);
        await blobs.WriteAsync(job, Shelf.Work, "kind", Encoding.UTF8.GetBytes(definition.Kind));
        await blobs.WriteAsync(job, Shelf.Work, "definition", definition.Content);
    }

    public async Task<JobDefinition> ReadDefinitionAsync() =>
        new(Encoding.UTF8.GetString(await RequireAsync(Shelf.Work, "kind")), await RequireAsync(Shelf.Work, "definition"));

    public Task WritePartAsync(int block, int part, byte[] bytes) => blobs.WriteAsync(job, Shelf.Work, $"part-{block}-{part}", bytes);

    public Task<byte[]?> ReadPartAsync(int block, int part) => blobs.ReadAsync(job, Shelf.Work, $"part-{block}-{part}");

    public Task WriteCheckpointAsync(int block, int parts, byte[] state)
    {
        var bytes = new byte[sizeof(int) + state.Length];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, parts);
        state.CopyTo(bytes, sizeof(int));
        return blobs.WriteAsync(job, Shelf.Work, $"checkpoint-{block}", bytes);
    }

    public async Task<(int Parts, byte[] State)?> ReadCheckpointAsync(int block) =>
        await blobs.ReadAsync(job, Shelf.Work, $"checkpoint-{block}") is { Length: > 0 } bytes
            ? (BinaryPrimitives.ReadInt32LittleEndian(bytes), bytes[sizeof(int)..])
            : null;

    public Task ForgetCheckpointAsync(int block) => blobs.WriteAsync(job, Shelf.Work, $"checkpoint-{block}", default);

    public Task WriteChunkAsync(int file, int chunk, ReadOnlyMemory<byte> bytes) =>
        blobs.WriteAsync(job, Shelf.Files, $"{file}-{chunk}", bytes);

    public Task<byte[]> ReadChunkAsync(int file, int chunk) => RequireAsync(Shelf.Files, $"{file}-{chunk}");

    public Task<bool> HasChunkAsync(int file, int chunk) => blobs.ContainsAsync(job, Shelf.Files, $"{file}-{chunk}");

    public Task RemoveWorkAsync() => blobs.RemoveAsync(job, Shelf.Work);

    public async Task RemoveAsync()
    {
        await RemoveWorkAsync();
        await blobs.RemoveAsync(job, Shelf.Files);
    }

    public RefusedException Damaged() => new(
        $"The stored state of campaign {job} is incomplete. To start afresh, remove .qkf from its results folder, or on a cluster use 'qkf delete {job}'.");

    private async Task<byte[]> RequireAsync(Shelf shelf, string name) => await blobs.ReadAsync(job, shelf, name) ?? throw Damaged();
}
