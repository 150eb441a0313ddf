using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>Reads the lines of a JSON Lines file one at a time, and tells such a file from other JSON and from separated text.</summary>
/// <param name="text">The file from its start.</param>
/// <param name="name">What messages call it.</param>
internal sealed partial class JsonLines(TextReader text, string name)
{
    public const int MostDepth = 64;

    private const int LongestLine = 16 << 20;
    private const int SampleLength = 1 << 12;

    private char[] buffer = new char[1 << 16];
    private byte[] bytes = [];
    private (int Start, int End) unread;
    private bool followsReturn;

    public long Line { get; private set; }

    /// <summary>Whether a file is JSON Lines. Other JSON is refused.</summary>
    public static bool Is(Stream stream, string name)
    {
        var sample = new char[SampleLength];
        if (!JsonStart().IsMatch(sample.AsSpan(0, TextFile.Decode(stream, name).ReadBlock(sample))))
            return false;

        var lines = new JsonLines(TextFile.Decode(stream, name), name);
        var first = lines.Next();
        using var record = Parse(first);
        var (isOpen, isArray) = (first is [.., not ((byte)'}' or (byte)']')], first[0] == '[');
        var next = lines.Next();

        // Some loggers put their settings, as JSON, above a table.
        if (next is [not ((byte)'{' or (byte)'[' or (byte)']'), ..] && !isOpen)
            return false;

        // A first line that is broken, above others that are whole, is a fault of that line.
        using var second = record is null && !isArray && next is [(byte)'{', ..] ? Parse(next) : null;
        return !isArray && (second is not null || (record is not null && !(next.IsEmpty && IsDocument(record.RootElement))))
            ? true
            : throw OtherJson(name);
    }

    /// <summary>The next line that is neither empty nor a comment, in UTF-8; or nothing at the end. Valid until the next call.</summary>
    public ReadOnlySpan<byte> Next()
    {
        while (ReadLine(out var line))
        {
            line = line.Trim().Trim("\0\x1A\x1E\uFEFF").Trim();
            if (line.IsEmpty || Comment.Is(line))
                continue;

            // Python writes these words, which JSON lacks.
            if (line.Contains("NaN", StringComparison.Ordinal) || line.Contains("Infinity", StringComparison.Ordinal))
                line = BareWord().Replace(line.ToString(), AsJson);
            if (bytes.Length < 3 * line.Length)
                bytes = new byte[4 * line.Length];
            return bytes.AsSpan(0, Encoding.UTF8.GetBytes(line, bytes));
        }

        return [];

        static string AsJson(Match word) => word.Value switch { "NaN" or "-NaN" => "null", "Infinity" => "1e999", var quoted => quoted };
    }

    private static InputException OtherJson(string name) => new(
        name, null, "This is JSON, but not JSON Lines, which has one object on each line. Save it so, or as CSV. "
        + "For a list of objects, jq -c '.[]' does that.");

    private static JsonDocument? Parse(ReadOnlySpan<byte> line)
    {
        try
        {
            return JsonDocument.Parse(line.ToArray(), new() { AllowTrailingCommas = true, MaxDepth = MostDepth });
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Whether a file's only object holds a whole table, rather than one row.</summary>
    private static bool IsDocument(JsonElement root) =>
        root.EnumerateObject().All(member => member.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array)
        || root.EnumerateObject().Any(member => member.Value.ValueKind == JsonValueKind.Array
            && (ColumnAdvice.LooksLikeTime(member.Name)
                || member.Value.EnumerateArray().Any(item => item.ValueKind is JsonValueKind.Object or JsonValueKind.Array)));

    // An object with a name in quotes, or a list of objects, lists or numbers; after any comments.
    [GeneratedRegex(@"\A(?>[\s\uFEFF\x1E]|(#|//|%|```)[^\r\n]*)*(\{\s*[""}]|\[\s*([{\[\]]|-?[0-9][-+.eE0-9]*\s*,))")]
    private static partial Regex JsonStart();

    [GeneratedRegex(@"""(?>[^""\\]+|\\.)*""?|-?NaN|Infinity")]
    private static partial Regex BareWord();

    private bool ReadLine(out ReadOnlySpan<char> line)
    {
        for (var searched = 0; ;)
        {
            line = buffer.AsSpan(unread.Start..unread.End);
            if (followsReturn && !line.IsEmpty)
            {
                (unread.Start, followsReturn) = (unread.Start + (line[0] == '\n' ? 1 : 0), false);
            }
            else if (line[searched..].IndexOfAny('\n', '\r') is >= 0 and var end)
            {
                followsReturn = line[searched + end] == '\r';
                line = line[..(searched + end)];
                (unread.Start, Line) = (unread.Start + line.Length + 1, Line + 1);
                return true;
            }
            else
            {
                searched = line.Length;
                if (Refill())
                    continue;
                line = buffer.AsSpan(0, unread.End);
                (unread, Line) = (default, Line + 1);
                return !line.IsEmpty;
            }
        }
    }

    private bool Refill()
    {
        var rest = buffer.AsSpan(unread.Start..unread.End);
        if (rest.Length >= LongestLine)
        {
            throw Line == 0 ? OtherJson(name) : new InputException(
                name, Line + 1, "The row is longer than the limit of 16 million characters.");
        }

        if (rest.Length == buffer.Length)
            buffer = new char[2 * rest.Length];
        rest.CopyTo(buffer);
        var added = text.Read(buffer.AsSpan(rest.Length));
        unread = (0, rest.Length + added);
        return added > 0;
    }
}
