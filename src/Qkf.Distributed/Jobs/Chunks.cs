namespace Qkf.Distributed.Jobs;

/// <summary>
/// Whatever grows with a job is stored and sent in chunks. Redis has one thread and each silo one connection to it, so a large value
/// would hold up every other, and then time out itself.
/// </summary>
internal static class Chunks
{
    /// <summary>A little more than a campaign's part, which then needs no cutting.</summary>
    public const int Size = 1_250_000;

    public static int Count(int length) => (length + Size - 1) / Size;

    public static Memory<byte> Of(byte[] value, int chunk) => value.AsMemory(chunk * Size, Math.Min(Size, value.Length - (chunk * Size)));
}
