namespace Qkf.Data.Tables;

/// <summary>
/// A stream that is only written, and only forwards. It does asynchronous writes at once on the calling thread, so that waiting for
/// them can neither deadlock a scheduler nor cost a change of thread.
/// </summary>
internal abstract class ForwardStream : Stream
{
    private long written;

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => written;

    public override long Position
    {
        get => written;
        set => throw new NotSupportedException();
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        Append(buffer);
        written += buffer.Length;
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        Write(buffer.Span);
        return ValueTask.CompletedTask;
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

    protected abstract void Append(ReadOnlySpan<byte> bytes);

    /// <summary>Writes to another stream, which need not know its position. It neither flushes nor closes it.</summary>
    internal sealed class Relay(Stream output) : ForwardStream
    {
        public Stream Output { get; set; } = output;

        protected override void Append(ReadOnlySpan<byte> bytes) => Output.Write(bytes);
    }
}
