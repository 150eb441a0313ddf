using System.IO.Hashing;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// One writer's access to the work of one job, as values of any size. A value longer than a chunk is stored in several, under a head
/// that is written last. Two sets of chunks are used alternately, so the earlier value stays whole until the head is replaced.
/// </summary>
internal sealed class JobBlobs(IBlobStore store, string job, string? owner, StorageRetry? retry)
{
    // The first byte of a head says where the value is: after that byte, or in one of the two sets of chunks.
    private const byte Inline = 0;
    private const byte FirstSet = 1;
    private const byte SecondSet = 2;

    public Task<T> CallAsync<T>(Func<Task<T>> access) => retry is null ? access() : retry.RunAsync(access);

    public Task CallAsync(Func<Task> access) => retry is null ? access() : retry.RunAsync(access);

    public Task WriteBlobAsync(BlobGroup group, string name, ReadOnlyMemory<byte> bytes) =>
        CallAsync(() => store.WriteAsync(job, owner, group, name, bytes));

    public Task<byte[]?> ReadBlobAsync(BlobGroup group, string name) => CallAsync(() => store.ReadAsync(job, group, name));

    public Task RemoveAsync(string? name = null) => CallAsync(() => store.RemoveWorkAsync(job, owner, name));

    public async Task WriteAsync(string name, byte[] value)
    {
        if (value.Length < Chunks.Size)
        {
            await WriteBlobAsync(BlobGroup.Work, name, (byte[])[Inline, .. value]);
            return;
        }

        var earlier = Head.Parse(await ReadBlobAsync(BlobGroup.Work, name));
        var head = new Head(earlier?.Set == FirstSet ? SecondSet : FirstSet, value.Length, XxHash3.HashToUInt64(value));
        for (var chunk = 0; chunk < Chunks.Count(value.Length); chunk++)
            await WriteBlobAsync(BlobGroup.Work, head.NameOf(name, chunk), Chunks.Of(value, chunk));
        await WriteBlobAsync(BlobGroup.Work, name, head.ToBytes());
        for (var chunk = 0; chunk < Chunks.Count(earlier?.Length ?? 0); chunk++)
            await RemoveAsync(earlier!.NameOf(name, chunk));
    }

    /// <summary>Null if the value is absent, or if any of it has been lost or mixed up with that of another writer.</summary>
    public async Task<byte[]?> ReadAsync(string name)
    {
        var bytes = await ReadBlobAsync(BlobGroup.Work, name);
        if (Head.Parse(bytes) is not { } head)
            return bytes?[1..];

        var value = new byte[head.Length];
        for (var chunk = 0; chunk < Chunks.Count(value.Length); chunk++)
        {
            if (await ReadBlobAsync(BlobGroup.Work, head.NameOf(name, chunk)) is not { } found
                || !found.AsSpan().TryCopyTo(Chunks.Of(value, chunk).Span))
            {
                return null;
            }
        }

        return XxHash3.HashToUInt64(value) == head.Hash ? value : null;
    }

    private sealed record Head(byte Set, int Length, ulong Hash)
    {
        public static Head? Parse(byte[]? bytes)
        {
            if (bytes is not [FirstSet or SecondSet, ..])
                return null;
            using var reader = Bytes.Reader(bytes);
            return new(reader.ReadByte(), reader.ReadInt32(), reader.ReadUInt64());
        }

        public string NameOf(string name, int chunk) => $"{name}.{Set}.{chunk}";

        public byte[] ToBytes() => Bytes.Of(writer =>
        {
            writer.Write(Set);
            writer.Write(Length);
            writer.Write(Hash);
        });
    }
}
