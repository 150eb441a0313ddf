using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>A store that shows a test the name and length of each blob before writing it. The test may throw or wait.</summary>
internal sealed class WatchedStore(IBlobStore store, Func<string, int, Task> writing) : IBlobStore
{
    public WatchedStore(IBlobStore store, Action<string, int> writing)
        : this(store, (name, length) =>
        {
            writing(name, length);
            return Task.CompletedTask;
        })
    {
    }

    public async Task WriteAsync(string job, string? owner, BlobGroup group, string name, ReadOnlyMemory<byte> bytes)
    {
        await writing(name, bytes.Length);
        await store.WriteAsync(job, owner, group, name, bytes);
    }

    public async Task WriteRecordAsync(string job, string owner, long revision, byte[] record)
    {
        await writing("record", record.Length);
        await store.WriteRecordAsync(job, owner, revision, record);
    }

    public Task OpenAsync(string job) => store.OpenAsync(job);

    public Task<byte[]?> ReadAsync(string job, BlobGroup group, string name) => store.ReadAsync(job, group, name);

    public Task<bool> ContainsAsync(string job, BlobGroup group, string name) => store.ContainsAsync(job, group, name);

    public Task RemoveWorkAsync(string job, string? owner, string? name = null) => store.RemoveWorkAsync(job, owner, name);

    public Task<(byte[]? Record, string? Owner)> ReadRecordAsync(string job) => store.ReadRecordAsync(job);

    public Task TransferAsync(string job, string? owner, string successor) => store.TransferAsync(job, owner, successor);

    public Task DeleteAsync(string job, string owner) => store.DeleteAsync(job, owner);
}
