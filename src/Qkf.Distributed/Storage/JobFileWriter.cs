using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Storage;

/// <summary>Stores a job's tables in chunks that fit a message, as they are written. Writing blocks, so keep it off the thread pool.</summary>
internal sealed class JobFileWriter(JobStore store, CancellationToken cancellation)
{
    private const int ChunkBytes = 2 << 20;

    private readonly List<ChunkStream> files = [];

    public Stream Create(string name)
    {
        var number = files.Count;
        files.Add(new ChunkStream(name, (chunk, bytes) =>
        {
            cancellation.ThrowIfCancellationRequested();
            return store.WriteChunkAsync(number, chunk, bytes);
        }));
        return files[number];
    }

    /// <summary>Stores the last chunk of each file. Disposing of a stream does not, since that also happens when writing has failed.</summary>
    public async Task<JobFile[]> CompleteAsync()
    {
        var written = await Task.WhenAll(files.Select(file => file.CompleteAsync()));
        var found = await Task.WhenAll(written.SelectMany((file, number) => Enumerable.Range(0, file.Chunks).Select(chunk => store.HasChunkAsync(number, chunk))));
        return found.Contains(false) ? throw new StorageException("Part of a table was lost from storage, and is being written again.") : written;
    }

    private sealed class ChunkStream(string name, Func<int, ReadOnlyMemory<byte>, Task> writeChunk) : Stream
    {
        private readonly byte[] chunk = GC.AllocateUninitializedArray<byte>(ChunkBytes);
        private int stored;
        private int filled;

        public override bool CanRead => false;

        public override bool CanSeek => false;

        public override bool CanWrite => true;

        public override long Length => (long)stored * ChunkBytes + filled;

        public override long Position { get => Length; set => throw new NotSupportedException(); }

        public async Task<JobFile> CompleteAsync()
        {
            await writeChunk(stored, chunk.AsMemory(0, filled));
            return new JobFile(name, Length, stored + 1);
        }

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            while (!buffer.IsEmpty)
            {
                if (filled == ChunkBytes)
                {
                    writeChunk(stored, chunk).GetAwaiter().GetResult();
                    (stored, filled) = (stored + 1, 0);
                }

                var count = Math.Min(buffer.Length, ChunkBytes - filled);
                buffer[..count].CopyTo(chunk.AsSpan(filled));
                buffer = buffer[count..];
                filled += count;
            }
        }

        public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

        // Finishing at once keeps an asynchronous writer on its own thread.
        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Write(buffer.Span);
            return default;
        }

        public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
            WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

        public override void Flush()
        {
        }

        public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();
    }
}
