using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>A store that shows a test the name and length of each blob before writing it. The test may throw.</summary>
internal sealed class WatchedStore(IBlobStore store, Action<string, int> writing) : IBlobStore
{
    public Task WriteAsync(string job, string? owner, BlobGroup group, string name, ReadOnlyMemory<byte> bytes)
    {
        writing(name, bytes.Length);
        return store.WriteAsync(job, owner, group, name, bytes);
    }

    public Task WriteRecordAsync(string job, string owner, long revision, byte[] record)
    {
        writing("record", record.Length);
        return store.WriteRecordAsync(job, owner, revision, record);
    }

    public Task OpenAsync(string job) => store.OpenAsync(job);

    public Task<byte[]?> ReadAsync(string job, BlobGroup group, string name) => store.ReadAsync(job, group, name);

    public Task<bool> ContainsAsync(string job, BlobGroup group, string name) => store.ContainsAsync(job, group, name);

    public Task RemoveWorkAsync(string job, string? owner, string? name = null) => store.RemoveWorkAsync(job, owner, name);

    public Task<(byte[]? Record, string? Owner)> ReadRecordAsync(string job) => store.ReadRecordAsync(job);

    public Task TransferAsync(string job, string? owner, string successor) => store.TransferAsync(job, owner, successor);

    public Task DeleteAsync(string job, string owner) => store.DeleteAsync(job, owner);
}
