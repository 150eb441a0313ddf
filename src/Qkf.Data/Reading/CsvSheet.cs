using nietras.SeparatedValues;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A table of separated text. Only empty lines and comments are passed over without a word.</summary>
internal sealed class CsvSheet : Sheet
{
    private readonly CsvLayout layout;
    private readonly SepReader reader;
    private readonly string[] header;
    private readonly Tally commentedRows = new();
    private readonly Tally repeatedHeaders = new();

    // Where each cell is among Sep's columns. They differ only when runs of spaces separate the cells.
    private readonly List<int> cells = [];
    private long rows;

    private CsvSheet(TextReader text, string name, CsvLayout layout, char? decimalMark)
        : base(name, new(layout.Separator == ';' ? ',' : '.', decimalMark))
    {
        this.layout = layout;
        for (var line = 1; line < layout.HeaderLine; line++)
            text.ReadLine();

        // A header that is written as a comment.
        while (text.Peek() is '#' or '%' or '/' or ' ' or '\uFEFF')
            text.Read();

        Line = layout.HeaderLine;
        var options = new Sep(layout.Separator).Reader() with { HasHeader = false, DisableColCountCheck = true };
        try
        {
            reader = options.From(new QuoteGuard(text, layout.Separator));
        }
        catch (NotSupportedException)
        {
            throw TooLong(Line);
        }

        ReadLine();
        var names = Enumerable.Range(0, cells.Count).Select(cell => Text(cell).ToString()).ToArray();
        header = names[..(Array.FindLastIndex(names, column => column.Length > 0) + 1)];
    }

    public override IReadOnlyList<string> Header => header;

    public override IEnumerable<string> Warnings
    {
        get
        {
            if (layout.TitleLines > 0)
                yield return $"{Name}: The header is on line {layout.HeaderLine}. The text above it was taken for a title, and skipped.";
            if (commentedRows.Count > 0)
                yield return $"{Name}: Comments that look like rows were skipped: {commentedRows.Describe(this)}.";
            if (repeatedHeaders.Count > 0)
                yield return $"{Name}: Repeats of the header were skipped: {repeatedHeaders.Describe(this)}.";
        }
    }

    protected override string CureForText =>
        rows == 1 ? $"{base.CureForText} If this row holds units, put # in front of it." : base.CureForText;

    public static CsvSheet Open(Stream stream, string name, IReadOnlyCollection<string> expected, char? decimalMark)
    {
        var layout = CsvLayout.Find(TextFile.Decode(stream, name), expected)
            ?? throw new InputException(
                name, 1, $"The file is empty. It needs a header that names its columns, such as {Quote(expected.First())}, and then rows.");
        return new(TextFile.Decode(stream, name), name, layout, decimalMark);
    }

    public override ReadOnlySpan<char> Text(int column)
    {
        var cell = reader.Current[cells[column]].Span;
        return cell is [] or [> '"' and < '\x7F', .., > '"' and < '\x7F'] ? cell : Unwrap(cell);
    }

    public override string Row(long line) => $"line {line}";

    public override void Dispose()
    {
        reader.Dispose();
        base.Dispose();
    }

    protected override bool NextRow()
    {
        while (ReadLine())
        {
            var filled = cells.Count;
            while (filled > 0 && Text(filled - 1).IsEmpty)
                filled--;
            if (filled == 0)
                continue;

            // A spreadsheet puts quotes around a comment that holds a separator.
            var first = Text(0);
            if (Comment.Is(first))
            {
                if (Fits(filled) && filled > 1 && reader.Current.Span.ContainsAnyInRange('0', '9'))
                    commentedRows.Add(Line);
            }
            else if (first.SequenceEqual(header[0]) && IsHeader())
            {
                repeatedHeaders.Add(Line);
            }
            else
            {
                rows++;
                return Fits(filled) ? true : throw WrongWidth(filled);
            }
        }

        return false;
    }

    protected override InputException HeaderError(string message) => new(Name, layout.HeaderLine, message);

    private static ReadOnlySpan<char> Unwrap(ReadOnlySpan<char> cell) =>
        Trim(cell) is ['"', .. var quoted, '"'] ? Trim(quoted) : Trim(cell);

    // Fixed-width exports pad with zeros, DOS ends a file with Ctrl+Z, and joined files keep their byte-order marks.
    private static ReadOnlySpan<char> Trim(ReadOnlySpan<char> cell) => cell.Trim().Trim("\0\x1A\uFEFF").Trim();

    private bool ReadLine()
    {
        if (!MoveReader())
            return false;
        var row = reader.Current;
        Line = layout.HeaderLine - 1L + row.LineNumberFrom;
        if (layout.Separator == ' ' || cells.Count != row.ColCount)
        {
            cells.Clear();
            for (var column = 0; column < row.ColCount; column++)
            {
                if (layout.Separator != ' ' || !row[column].Span.IsEmpty)
                    cells.Add(column);
            }
        }

        if (row.Span.Contains('"'))
            RequireClosedQuotes(row);
        return true;
    }

    private void RequireClosedQuotes(SepReader.Row row)
    {
        for (var column = 0; column < row.ColCount; column++)
        {
            var cell = Trim(row[column].Span);
            if (cell is ['"', ..] && (cell.Count('"') % 2 == 1 || (cell[^1] != '"' && cell.ContainsAny('\n', '\r'))))
            {
                throw new InputException(
                    Name, Line, $"The quotation mark that opens cell {column + 1} is not closed. Close it, or remove it.");
            }
        }
    }

    private bool Fits(int filled) => cells.Count >= header.Length && filled <= header.Length;

    private bool IsHeader()
    {
        for (var column = 0; column < header.Length; column++)
        {
            if (column == cells.Count || !Text(column).SequenceEqual(header[column]))
                return false;
        }

        return true;
    }

    private InputException WrongWidth(int filled) => cells.Count < header.Length
        ? Error(
            cells.Count,
            $"The row ends before this column, with {cells.Count} of {header.Length} cells. Complete it, or put # in front of it.")
        : new(Name, Line, $"The row has {filled} cells, but the header names {header.Length} columns, the last being {Quote(header[^1])}."
            + (layout.Separator == ',' ? " Numbers with decimal commas need quotes, or semicolons between them." : ""));

    private bool MoveReader()
    {
        try
        {
            return reader.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw TooLong(Line + 1);
        }
    }

    private InputException TooLong(long line) =>
        new(Name, line, "The row is longer than the limit of 16 million characters. Is a quotation mark not closed?");
}
