using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>Unpacks gzip into a temporary file, so that its length costs no memory and it is known to be whole before a row is read.</summary>
internal static class GzipFile
{
    /// <summary>Logs shrink by a factor of 3 to 20. Only a file that was made to fill a disk comes near this.</summary>
    public const int MostRatio = 200;

    /// <summary>The ratio is not judged below this size.</summary>
    public const int SmallBytes = 32 << 20;

    public const long MostBytes = 64L << 30;

    private const int TrailerBytes = 8;

    public static bool IsGzip(Stream stream) => stream.StartsWith([0x1F, 0x8B]);

    public static Stream Unpack(Stream packed, string name, CancellationToken cancellation)
    {
        packed.Position = 0;
        using var gzip = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);
        Stream unpacked;
        try
        {
            unpacked = ScratchFile.Copy(gzip, Check);
        }
        catch (InvalidDataException)
        {
            throw Damaged();
        }

        if (EndsWhole(packed, unpacked))
            return unpacked;
        unpacked.Dispose();
        throw Damaged();

        void Check(long length)
        {
            cancellation.ThrowIfCancellationRequested();
            if (length > MostBytes || (length > SmallBytes && length > MostRatio * packed.Position))
            {
                throw new InputException(
                    name, null, $"A gzip file may unpack to at most {MostRatio} times its size, and {MostBytes >> 30} GB. "
                    + "If this one is sound, unpack it first.");
            }
        }

        InputException Damaged() => new(name, null, "The gzip file is truncated or damaged. Copy or download it again.");
    }

    /// <summary>
    /// The framework takes a truncated stream for a finished one. A whole one ends with the checksum and length of its last member.
    /// </summary>
    private static bool EndsWhole(Stream packed, Stream unpacked)
    {
        if (packed.Length < 2 * TrailerBytes)
            return false;
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        packed.Position = packed.Length - TrailerBytes;
        packed.ReadExactly(trailer);
        var length = BinaryPrimitives.ReadUInt32LittleEndian(trailer[4..]);
        if (length == (uint)unpacked.Length || length > unpacked.Length)
            return length == (uint)unpacked.Length;

        var checksum = new Crc32();
        unpacked.Position = unpacked.Length - length;
        checksum.Append(unpacked);
        return checksum.GetCurrentHashAsUInt32() == BinaryPrimitives.ReadUInt32LittleEndian(trailer);
    }
}
