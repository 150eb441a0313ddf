using System.Text.RegularExpressions;
using nietras.SeparatedValues;
using Qkf.Data.Text;

namespace Qkf.Data.Reading;

/// <summary>A table of separated text. Only empty lines and comments are passed over without a word.</summary>
internal sealed partial class CsvTable : InputTable
{
    // A last column of this name is written only in the rows that have one, as by LabVIEW.
    private static readonly string[] Remarks = ["COMMENT", "COMMENTS", "NOTE", "NOTES", "REMARK", "REMARKS"];

    private readonly CsvLayout layout;
    private readonly SepReader reader;
    private readonly string[] header;
    private readonly string[] names;
    private readonly int leastWidth;
    private readonly bool mayBePlain;
    private readonly FlaggedRows emptyLines = new();
    private readonly FlaggedRows commentedRows = new();
    private readonly FlaggedRows repeatedHeaders = new();
    private readonly FlaggedRows unitRows = new();
    private readonly CutDetector? cut;

    // Where each cell is among Sep's columns. They differ only when runs of spaces separate the cells.
    private readonly List<int> cells = [];
    private long lastRowLine;

    // Where rows are counted to give their times, the empty ones that come before the row that the reader is at.
    private int emptyRowsAhead;
    private bool isAtEmptyRow;

    private CsvTable(TextReader text, TablePlace place, TableFormat format, CsvLayout layout, bool hasLastLineEnd)
        : base(place, format, layout.Separator == ';' ? ',' : '.')
    {
        (this.layout, cut) = (layout, hasLastLineEnd ? null : new());
        for (var line = 1; line < layout.FirstLine; line++)
            text.ReadLine();

        // A header that is written as a comment.
        while (text.Peek() is '#' or '%' or '/' or ' ' or '\uFEFF')
            text.Read();

        Line = layout.FirstLine;
        var options = new Sep(layout.Separator).Reader() with { HasHeader = false, DisableColCountCheck = true };
        try
        {
            reader = options.From(new QuoteGuard(text, layout.Separator));
        }
        catch (NotSupportedException)
        {
            throw TooLong(Line);
        }

        header = format.Header.IsEmpty ? layout.Complete(ReadHeader()) : [.. format.Header];
        names = ChannelTimes.Number(header, format);
        leastWidth = header is [_, .., var last] && Remarks.Contains(ColumnName.Key(last)) ? header.Length - 1 : header.Length;
        mayBePlain = format.Where.IsEmpty && header is not [[>= '0' and <= '9', ..], ..];
    }

    public override IReadOnlyList<string> Header => names;

    public CsvLayout Layout => layout;

    public override IEnumerable<string> Warnings
    {
        get
        {
            var name = Place.File;
            if (layout.TitleLines > 0 && Format.Where.IsEmpty)
                yield return $"{name}: The header is on {Place.Row(layout.FirstLine)}. The title above it was skipped.";
            if (unitRows.Count > 0)
            {
                yield return $"{name}: A row of units or names was skipped: {unitRows.Describe(Place)}. "
                    + $"Only {Format.Section}.columns and {Format.Section}.time_unit convert units.";
            }

            foreach (var warning in base.Warnings)
                yield return warning;
            if (commentedRows.Count > 0)
                yield return $"{name}: Comments that look like rows were skipped: {commentedRows.Describe(Place)}.";
            if (repeatedHeaders.Count > 0)
                yield return $"{name}: Repeats of the header were skipped: {repeatedHeaders.Describe(Place)}.";
            if (emptyLines.Count > 0)
                yield return $"{name}: Empty lines were counted as rows with no value. They are above {emptyLines.Describe(Place)}.";
            if (cut is { LooksCut: true } && lastRowLine == Line && IsUsed(leastWidth - 1))
            {
                yield return $"{Place.Cell(Line, names[leastWidth - 1])}: The last line may have been cut short: it has no line end, and "
                    + "this cell has fewer digits than those above. It was read as it stands. Remove the line if it is incomplete.";
            }
        }
    }

    public static CsvTable Open(
        Stream stream, TablePlace place, TableFormat format, IReadOnlyCollection<string> expected, char? separator = null)
    {
        var hasLastLineEnd = TextFile.EndsWithLineEnd(stream);
        var layout = CsvLayout.Find(TextFile.Decode(stream, place.File), format, expected, separator)
            ?? throw new InputException(place.File, 1, format.Header.IsEmpty
                ? "The file is empty. It needs a header that names its columns, such as 'time', and then rows."
                : "The file is empty.");
        return new(TextFile.Decode(stream, place.File), place, format, layout, hasLastLineEnd);
    }

    /// <summary>The columns that the file gives the same name as this one, which is among them.</summary>
    public int[] ColumnsWrittenAs(int column) => [.. Enumerable.Range(0, header.Length).Where(other => header[other] == header[column])];

    public override ReadOnlySpan<char> Text(int column)
    {
        if (isAtEmptyRow || column >= cells.Count)
            return [];
        var cell = reader.Current[cells[column]].Span;
        return cell is [] or [> '"' and < '\x7F', .., > '"' and < '\x7F'] ? cell : Unwrap(cell);
    }

    public override InputException HeaderError(string message) =>
        Format.Header.IsEmpty ? RowError(layout.FirstLine, message) : base.HeaderError(message);

    public override void Dispose()
    {
        reader.Dispose();
        base.Dispose();
    }

    protected override bool NextRow()
    {
        if (!isAtEmptyRow && !(ReadLine() && (IsPlainRow() ? Accept(followsEmptyLine: false) : FindRow())))
            return false;
        isAtEmptyRow = emptyRowsAhead > 0;
        emptyRowsAhead -= isAtEmptyRow ? 1 : 0;
        return true;
    }

    /// <summary>Goes on from the current line to the first that is a row with a value.</summary>
    private bool FindRow()
    {
        var followsEmptyLine = false;
        do
        {
            var filled = cells.Count;
            while (filled > 0 && Text(filled - 1).IsEmpty)
                filled--;
            if (filled == 0)
            {
                // Without times, to pass over a row of empty cells would make all later rows early.
                if (cells.Count >= leastWidth && Format.Where.IsEmpty && IsTimedByRate && (lastRowLine > 0 || !reader.Current.Span.IsEmpty))
                    (emptyRowsAhead, followsEmptyLine) = (emptyRowsAhead + 1, reader.Current.Span.IsEmpty);
                continue;
            }

            // A spreadsheet puts quotes around a comment that holds a separator.
            var first = Text(0);
            if (Comment.Is(first))
            {
                if (Fits(filled) && filled > 1 && reader.Current.Span.ContainsAnyInRange('0', '9') && Format.Where.IsEmpty)
                    commentedRows.Add(Line);
            }
            else if (header.Length > 0 && first.SequenceEqual(header[0]) && IsHeader())
            {
                repeatedHeaders.Add(Line);
            }
            else if (!IsKept(cells.Count))
            {
                continue;
            }
            else if (lastRowLine == 0 && unitRows.Count < CsvLayout.MostUnitRows && HoldsUnits(filled))
            {
                unitRows.Add(Line);
            }
            else
            {
                return Fits(filled) ? Accept(followsEmptyLine) : throw WrongWidth(filled);
            }
        }
        while (ReadLine());
        return false;
    }

    /// <summary>Most lines start with a digit and are as wide as the header, and then are nothing but a row.</summary>
    private bool IsPlainRow() =>
        lastRowLine > 0 && mayBePlain && cells.Count == header.Length && reader.Current.Span is [>= '0' and <= '9', ..];

    private bool Accept(bool followsEmptyLine)
    {
        lastRowLine = Line;
        cut?.Add(Text(leastWidth - 1));
        if (followsEmptyLine)
            emptyLines.Add(Line);
        return true;
    }

    private static ReadOnlySpan<char> Unwrap(ReadOnlySpan<char> cell) =>
        Trim(cell) is ['"', .. var quoted, '"'] ? Trim(quoted) : Trim(cell);

    // Fixed-width exports pad with zeros, DOS ends a file with Ctrl+Z, and joined files keep their byte-order marks.
    private static ReadOnlySpan<char> Trim(ReadOnlySpan<char> cell) => cell.Trim().Trim("\0\x1A\uFEFF").Trim();

    // Digits only as powers, as in 1/s, m/s2 and rad s^-1, or in "since 1970". Every time has others, but for a duration such as PT1S.
    [GeneratedRegex(@"^(?!-?PT?[0-9])[(\[]?(1/|1[)\]]\z)?([^0-9]|(?<=[\p{L}^]-?)[1-4](?![0-9.:])|(?<=since )[-0-9 :T]+)*\z")]
    private static partial Regex Unit();

    private string[] ReadHeader()
    {
        ReadLine();
        var written = Enumerable.Range(0, cells.Count).Select(cell => Text(cell).ToString()).ToArray();
        return written[..(Array.FindLastIndex(written, column => column.Length > 0) + 1)];
    }

    private bool HoldsUnits(int filled) =>
        Enumerable.Range(0, filled).All(cell => Text(cell).Length <= 100 && Unit().IsMatch(Text(cell)))
        && Enumerable.Range(0, filled).Any(cell => Text(cell) is "-" || !NumberReader.IsAbsent(Text(cell)));

    private bool ReadLine()
    {
        if (!MoveReader())
            return false;
        var row = reader.Current;
        Line = layout.FirstLine - 1L + row.LineNumberFrom;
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
                throw RowError(Line, $"The quotation mark that opens cell {column + 1} is not closed. Close it, or remove it.");
        }
    }

    private bool Fits(int filled) => cells.Count >= leastWidth && filled <= header.Length;

    private bool IsHeader()
    {
        for (var column = 0; column < header.Length; column++)
        {
            if (column == cells.Count || !Text(column).SequenceEqual(header[column]))
                return false;
        }

        return true;
    }

    private InputException WrongWidth(int filled)
    {
        var otherRecords = Format.Where.IsEmpty && header.Length > 0 && Text(0) is [>= 'A' or '$', ..]
            ? $" If the file holds several kinds of record, {Format.Add($"where = {{ {TablePlace.Literal(header[0])} = \"THE KIND\" }}")}."
            : "";
        return cells.Count < leastWidth
            ? Error(
                cells.Count,
                $"The row ends before this column, with {cells.Count} of {header.Length} cells. Complete it, or put # in front of it."
                + otherRecords)
            : RowError(
                Line,
                $"The row has {filled} cells, but {(Format.Header.IsEmpty ? "the header" : $"{Format.Section}.header")} names "
                + $"{header.Length} columns, the last being {TablePlace.Quote(header.LastOrDefault())}."
                + (layout.Separator == ',' ? " Numbers with decimal commas need quotes, or semicolons between them." : "")
                + otherRecords);
    }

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

    private InputException RowError(long line, string message) => new($"{Place.File}, {Place.Row(line)}: {message}");

    private InputException TooLong(long line) =>
        RowError(line, "The row is longer than the limit of 16 million characters. Is a quotation mark not closed?");
}
