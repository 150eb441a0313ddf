using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>
/// Stores a job's tables in chunks that fit a message, as they are written. One chunk is sent while the next fills. Writing may block,
/// so keep it off the thread pool.
/// </summary>
internal sealed class JobFileWriter(JobStore store) : IAsyncDisposable
{
    private readonly List<ChunkStream> files = [];

    public Stream Create(string name)
    {
        var number = files.Count;
        files.Add(new ChunkStream(name, (chunk, bytes) => store.WriteChunkAsync(number, chunk, bytes)));
        return files[number];
    }

    /// <summary>
    /// Stores the last chunk of each file. Disposing of a stream does not, since that also happens when writing has failed.
    /// Returns null if storage has lost a chunk meanwhile, as Redis can when it restarts.
    /// </summary>
    public async Task<JobFile[]?> CompleteAsync()
    {
        var written = await Task.WhenAll(files.Select(file => file.CompleteAsync()));
        var found = await Task.WhenAll(
            written.SelectMany((file, number) => Enumerable.Range(0, file.Chunks).Select(chunk => store.HasChunkAsync(number, chunk))));
        return found.Contains(false) ? null : written;
    }

    /// <summary>After a failure, lets no write outlive the writer.</summary>
    public async ValueTask DisposeAsync() => await Task.WhenAll(files.Select(file => file.Sending))
        .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

    private sealed class ChunkStream(string name, Func<int, ReadOnlyMemory<byte>, Task> writeChunk) : ForwardStream
    {
        private byte[] chunk = GC.AllocateUninitializedArray<byte>(Chunks.Size);
        private byte[]? sent;
        private int stored;
        private int filled;

        public Task Sending { get; private set; } = Task.CompletedTask;

        public async Task<JobFile> CompleteAsync()
        {
            await Sending;
            await writeChunk(stored, chunk.AsMemory(0, filled));
            return new JobFile(name, Length, stored + 1);
        }

        protected override void Append(ReadOnlySpan<byte> bytes)
        {
            while (!bytes.IsEmpty)
            {
                if (filled == Chunks.Size)
                {
                    Sending.GetAwaiter().GetResult();
                    Sending = writeChunk(stored, chunk);
                    (chunk, sent) = (sent ?? GC.AllocateUninitializedArray<byte>(Chunks.Size), chunk);
                    (stored, filled) = (stored + 1, 0);
                }

                var count = Math.Min(bytes.Length, Chunks.Size - filled);
                bytes[..count].CopyTo(chunk.AsSpan(filled));
                bytes = bytes[count..];
                filled += count;
            }
        }
    }
}
