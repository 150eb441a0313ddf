using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>
/// Unpacks gzip, or a zip archive of one file, into a temporary file. Its length then costs no memory, and it is known to be whole before
/// a row is read.
/// </summary>
internal static class PackedFile
{
    /// <summary>Logs shrink by a factor of 3 to 20. Only a file that was made to fill a disk comes near this.</summary>
    public const int MostRatio = 200;

    /// <summary>The ratio is not judged below this size.</summary>
    public const int SmallBytes = 32 << 20;

    public const long MostBytes = 64L << 30;

    private const int TrailerBytes = 8;

    public static bool IsZip(Stream stream) => stream.StartsWith("PK\x03\x04"u8);

    /// <summary>Null for a file that is not packed, or is an archive of several, as a workbook is.</summary>
    public static Stream? Unpack(Stream packed, string name, CancellationToken cancellation)
    {
        try
        {
            if (packed.StartsWith([0x1F, 0x8B]))
            {
                packed.Position = 0;
                return Copy(new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true), unpacked => EndsWhole(packed, unpacked));
            }

            using var archive = IsZip(packed) ? new ZipArchive(packed, ZipArchiveMode.Read, leaveOpen: true) : null;
            return archive?.Entries.Where(entry => entry.Name is [not '.', ..]).Take(2).ToArray() is [var only]
                ? Copy(only.Open(), unpacked => Checksum(unpacked, unpacked.Length) == only.Crc32)
                : null;
        }
        catch (Exception fault) when (fault is InvalidDataException or NotSupportedException or ArgumentException or EndOfStreamException)
        {
            throw Damaged();
        }

        Stream Copy(Stream contents, Func<Stream, bool> isWhole)
        {
            using var source = contents;
            var unpacked = ScratchFile.Copy(source, Check);
            if (isWhole(unpacked))
                return unpacked;
            unpacked.Dispose();
            throw Damaged();
        }

        void Check(long length)
        {
            cancellation.ThrowIfCancellationRequested();
            if (length > MostBytes || (length > SmallBytes && length > MostRatio * packed.Position))
            {
                throw new InputException(
                    name, null, $"A compressed file may unpack to at most {MostRatio} times its size, and {MostBytes >> 30} GB. "
                    + "If you trust this one, unpack it first.");
            }
        }

        InputException Damaged() => new(name, null, "The compressed file is truncated or damaged. Copy or download it again.");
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
        return length == (uint)unpacked.Length
            || (length < unpacked.Length && Checksum(unpacked, length) == BinaryPrimitives.ReadUInt32LittleEndian(trailer));
    }

    private static uint Checksum(Stream stream, long lastBytes)
    {
        var checksum = new Crc32();
        stream.Position = stream.Length - lastBytes;
        checksum.Append(stream);
        return checksum.GetCurrentHashAsUInt32();
    }
}
