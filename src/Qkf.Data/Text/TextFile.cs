using System.Text;

namespace Qkf.Data.Text;

/// <summary>The one place where a user's file is opened and its bytes become text.</summary>
internal static class TextFile
{
    private const int SampleBytes = 512;

    private static readonly Encoding Unmarked = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new WesternFallback());

    /// <summary>The whole text, with every line ending as <c>\n</c>.</summary>
    public static string ReadAll(string path, int maxBytes)
    {
        using var file = OpenBytes(path);
        var bytes = new byte[maxBytes + 1];
        var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > maxBytes)
            throw new InputException(path, null, FormattableString.Invariant($"The file is larger than the limit of {maxBytes:N0} bytes."));

        using var reader = Decode(new MemoryStream(bytes, 0, length), path);
        return reader.ReadToEnd()
            .Replace("\r\n", "\n", StringComparison.Ordinal)
            .Replace('\r', '\n')
            .TrimStart('\uFEFF')
            .TrimEnd('\x1A', '\0');
    }

    /// <summary>Opens a file for reading, even while a logger or a spreadsheet has it open.</summary>
    public static FileStream OpenBytes(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 1 << 16);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(path, null, fault switch
            {
                _ when Directory.Exists(path) => "This is a folder, not a file.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "There is no such file.",
                UnauthorizedAccessException => "You have no permission to read this file.",
                _ => $"The file cannot be read. {fault.Message}",
            });
        }
    }

    /// <summary>Reads a seekable stream from its start, in the encoding that its first bytes show. The stream stays open.</summary>
    public static StreamReader Decode(Stream stream, string name)
    {
        Span<byte> sample = stackalloc byte[SampleBytes];
        stream.Position = 0;
        sample = sample[..stream.ReadAtLeast(sample, SampleBytes, throwOnEndOfStream: false)];
        stream.Position = 0;
        if (OtherFormat(sample) is { } cure)
            throw new InputException(name, null, cure);

        var encoding = EncodingOf(sample) ?? throw new InputException(name, null, "This is not a text file.");
        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, 1 << 16, leaveOpen: true);
    }

    public static bool StartsWith(this Stream stream, ReadOnlySpan<byte> signature)
    {
        Span<byte> start = stackalloc byte[signature.Length];
        stream.Position = 0;
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual(signature);
    }

    /// <summary>In any encoding, since the other bytes of a wide line end are zeros.</summary>
    public static bool EndsWithLineEnd(Stream stream)
    {
        Span<byte> end = stackalloc byte[(int)Math.Min(4, stream.Length)];
        stream.Position = stream.Length - end.Length;
        stream.ReadExactly(end);
        return end.TrimEnd((byte)0) is [.., (byte)'\n' or (byte)'\r' or 0x1A];
    }

    private static string? OtherFormat(ReadOnlySpan<byte> start) => start switch
    {
        [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => "This is a workbook or an archive, not a text file.",
        [0x1F, 0x8B, ..] or [0x28, 0xB5, 0x2F, 0xFD, ..] or [0xFD, (byte)'7', (byte)'z', ..] => "This file is compressed. Unpack it first.",
        _ when start.StartsWith("BZh"u8) && start[Math.Min(4, start.Length)..].StartsWith("1AY&SY"u8) =>
            "This file is compressed. Unpack it first.",
        _ when start.StartsWith("#ROSBAG"u8) || start.IndexOf("MCAP0"u8) == 1 || start.StartsWith("SQLite format 3\0"u8) =>
            "This is a ROS bag or a database. Export each topic or table as CSV.",
        _ when start.StartsWith("{\\rtf"u8) => "This is rich text. Save it as plain text.",
        _ => null,
    };

    // A reader skips the byte-order mark of the encoding that it is given.
    private static Encoding? EncodingOf(ReadOnlySpan<byte> start) => start switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, 0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
        _ when !start.TrimEnd((byte)0).Contains((byte)0) => Unmarked,
        _ when HighBytesAreZero(start, first: 1) => Encoding.Unicode,
        _ when HighBytesAreZero(start, first: 0) => Encoding.BigEndianUnicode,
        _ when HasStrayZeros(start) => Unmarked,
        _ => null,
    };

    /// <summary>A serial line or a card that lost power leaves zeros in text. A row that they spoil is refused by its line.</summary>
    private static bool HasStrayZeros(ReadOnlySpan<byte> start) =>
        !start.ContainsAnyInRange((byte)1, (byte)8) && !start.ContainsAnyInRange((byte)0x0E, (byte)0x19)
        && (8 * start.Count((byte)0) <= start.Length || start[..start.IndexOf((byte)0)].ContainsAny((byte)'\n', (byte)'\r'));

    /// <summary>UTF-16 with no mark gives itself away, since digits, separators and Latin letters all have a high byte of zero.</summary>
    private static bool HighBytesAreZero(ReadOnlySpan<byte> start, int first)
    {
        var latin = 0;
        for (var i = 0; i + 1 < start.Length; i += 2)
            latin += start[i + first] == 0 && start[i + 1 - first] != 0 ? 1 : 0;
        return latin > start.Length / 4;
    }
}
