namespace Qkf.Distributed.Jobs;

/// <summary>Jobs pass definitions, results and totals to the coordinator as bytes, which it stores without reading.</summary>
internal static class Bytes
{
    public static byte[] Of(Action<BinaryWriter> write)
    {
        var stream = new MemoryStream();
        using (var writer = new BinaryWriter(stream))
            write(writer);
        return stream.ToArray();
    }

    public static BinaryReader Reader(byte[] bytes) => new(new MemoryStream(bytes, writable: false));
}
