using System.Globalization;
using System.Text;
using System.Text.Json;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>
/// The rows of a JSON Lines file. Each number, text or flag is a column, named by its path as in <c>pose.x</c> or <c>accel[0]</c>. A
/// row may leave out any of them.
/// </summary>
internal sealed class JsonLinesTable : InputTable
{
    public const int MostColumns = 4096;

    /// <summary>The later entries of a list, such as the points of a scan, are passed over.</summary>
    public const int MostEntries = 64;

    private const int LongestName = 1000;

    private readonly JsonLines lines;
    private readonly List<string> header;
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> columns;
    private readonly char[] path = new char[LongestName + 8];

    // Where each column's text is, and the line that gave it.
    private readonly (int Start, int Length, long Line)[] cells = new (int, int, long)[MostColumns];
    private char[] texts = [];
    private int filled;

    /// <param name="stream">The file.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="format">What the user has said about it.</param>
    /// <param name="header">Its columns, from <see cref="FindColumns"/>.</param>
    public JsonLinesTable(Stream stream, string name, TableFormat format, IEnumerable<string> header)
        : base(new(name, "line"), format, usualMark: '.')
    {
        (lines, this.header) = (new(TextFile.Decode(stream, name), name), [.. header]);
        columns = this.header.Index().ToDictionary(column => column.Item, column => column.Index, StringComparer.Ordinal)
            .GetAlternateLookup<ReadOnlySpan<char>>();
    }

    public override IReadOnlyList<string> Header => header;

    /// <summary>Goes through the whole file, since a sensor's first row may be its last.</summary>
    public static string[] FindColumns(Stream stream, string name, CancellationToken cancellation)
    {
        using var table = new JsonLinesTable(stream, name, new(), []);
        while (table.NextRow())
            cancellation.ThrowIfCancellationRequested();
        return [.. table.header];
    }

    public override ReadOnlySpan<char> Text(int column) =>
        cells[column] is var cell && cell.Line == Line ? texts.AsSpan(cell.Start, cell.Length).Trim() : [];

    protected override bool NextRow()
    {
        while (lines.Next() is { IsEmpty: false } line)
        {
            (Line, filled) = (lines.Line, 0);
            if (texts.Length < line.Length)
                texts = new char[2 * line.Length];
            ReadRecord(line);
            if (IsKept(header.Count) && (filled > 0 || Format.Rate is not null))
                return true;
        }

        return false;
    }

    private void ReadRecord(ReadOnlySpan<byte> line)
    {
        var reader = new Utf8JsonReader(line, new() { AllowTrailingCommas = true, MaxDepth = JsonLines.MostDepth });
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
                throw RowError("In JSON Lines each line must be an object, in { and }.");
            ReadValue(ref reader, 0);
            reader.Read();
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            var place = Encoding.UTF8.GetCharCount(line[..(int)Math.Min(line.Length, (fault as JsonException)?.BytePositionInLine ?? 0)]);
            throw RowError(reader.CurrentDepth >= JsonLines.MostDepth - 1
                ? $"The object is nested more than {JsonLines.MostDepth} levels deep."
                : $"The line is not one whole JSON object: see character {place + 1}. Correct it, or put # in front of it.");
        }
    }

    /// <param name="reader">At the value's first token.</param>
    /// <param name="length">That of its path.</param>
    private void ReadValue(ref Utf8JsonReader reader, int length)
    {
        if (reader.TokenType == JsonTokenType.StartObject)
        {
            path[length] = '.';
            var start = length == 0 ? 0 : length + 1;
            while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
            {
                var end = start + reader.ValueSpan.Length <= LongestName ? start + reader.CopyString(path.AsSpan(start)) : throw TooLong();
                reader.Read();
                ReadValue(ref reader, end);
            }
        }
        else if (reader.TokenType == JsonTokenType.StartArray)
        {
            for (var entry = 0; reader.Read() && reader.TokenType != JsonTokenType.EndArray; entry++)
            {
                if (entry >= MostEntries)
                    reader.Skip();
                else if (length <= LongestName && path.AsSpan(length).TryWrite(CultureInfo.InvariantCulture, $"[{entry}]", out var added))
                    ReadValue(ref reader, length + added);
                else
                    throw TooLong();
            }
        }
        else
        {
            ReadCell(ref reader, ColumnOf(path.AsSpan(0, length)));
        }
    }

    private void ReadCell(ref Utf8JsonReader reader, int column)
    {
        if (cells[column].Line == Line)
            throw Error(column, "The object has this name twice. Remove one.");
        var room = texts.AsSpan(filled);
        var length = reader.TokenType switch
        {
            JsonTokenType.String => reader.CopyString(room),
            JsonTokenType.Number => Encoding.UTF8.GetChars(reader.ValueSpan, room),
            JsonTokenType.Null => 0,
            _ => Encoding.UTF8.GetChars(reader.GetBoolean() ? "1"u8 : "0"u8, room),
        };
        if (reader.TokenType == JsonTokenType.Number && Format.DecimalMark is { } mark)
            room[..length].Replace('.', mark);
        (cells[column], filled) = ((filled, length, Line), filled + length);
    }

    private int ColumnOf(ReadOnlySpan<char> name)
    {
        if (columns.TryGetValue(name, out var column))
            return column;
        if (header.Count == MostColumns)
            throw RowError($"The rows so far have over {MostColumns} different names, which is the limit. Leave some out.");
        header.Add(name.ToString());
        return columns[name] = header.Count - 1;
    }

    private InputException TooLong() => RowError($"A name, with those of the objects around it, may have {LongestName} characters.");

    private InputException RowError(string message) => new(Place.File, Line, message);
}
