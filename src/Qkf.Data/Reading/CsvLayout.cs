using System.Globalization;
using System.Text;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Where a text table starts, and what separates its cells.</summary>
/// <param name="FirstLine">That of the header, or else of the first row; counted from 1.</param>
/// <param name="Separator">A space stands for any run of spaces and tabs.</param>
/// <param name="TitleLines">How many lines above it are neither empty nor comments.</param>
/// <param name="Lines">The start of the file, from which this was found. The last may be incomplete.</param>
internal sealed record CsvLayout(int FirstLine, char Separator, int TitleLines, string[] Lines)
{
    /// <summary>The header must start within this many characters.</summary>
    public const int SearchLength = 1 << 20;

    /// <summary>Some loggers write a row of units and a row of how each column was sampled.</summary>
    public const int MostUnitRows = 2;

    private const int SearchLines = 1000;
    private const string AllSeparators = ",;\t| ";

    /// <summary>Null if there is no text at all.</summary>
    public static CsvLayout? Find(TextReader text, TableFormat format, IReadOnlyCollection<string> expected, char? separator = null)
    {
        var lines = Sample(text);
        var separators = separator?.ToString() ?? AllSeparators;
        return format.Header.IsEmpty ? ByHeader(lines, separators, expected, !format.Where.IsEmpty) : ByWidth(lines, separators, format);
    }

    /// <summary>
    /// Between spaces, a date and its time of day are two cells, and often have one name, as do a GPS week and its seconds in RTKLIB's
    /// files. This gives the first of the two a name of its own.
    /// </summary>
    public string[] Complete(string[] header) =>
        Separator == ' ' && Lines.Skip(FirstLine).FirstOrDefault(IsContent) is { } row ? Completed(header, Split(row, ' ')) : header;

    /// <summary>The step between rows that a LabVIEW preamble states.</summary>
    public double? StatedStep =>
        Lines.Take(FirstLine).Select(line => Split(line, Separator)).LastOrDefault(cells => cells is ["Delta_X", _, ..]) is { } setting
        && double.TryParse(setting[1].Replace(',', '.'), CultureInfo.InvariantCulture, out var step) && step is >= 1e-9 and <= 1e9
            ? step
            : null;

    public string Describe() =>
        $"text separated by {Separator switch { ',' => "commas", ';' => "semicolons", '\t' => "tabs", '|' => "bars", _ => "spaces" }}";

    private static string[] Sample(TextReader text)
    {
        var (sample, block, lineEnds) = (new StringBuilder(), new char[1 << 14], 0);
        for (int length; sample.Length < SearchLength && lineEnds <= SearchLines && (length = text.ReadBlock(block)) > 0;)
        {
            sample.Append(block, 0, length);
            lineEnds += block.AsSpan(0, length).Count('\n');
        }

        return [.. sample.Replace("\r\n", "\n").ToString().Split(['\n', '\r'], SearchLines + 1).Take(SearchLines)];
    }

    /// <summary>The line and separator that give most of the expected names.</summary>
    private static CsvLayout? ByHeader(string[] lines, string separators, IReadOnlyCollection<string> expected, bool hasOtherRecords)
    {
        var keys = expected.SelectMany(name => new[] { ColumnName.Key(name), ColumnName.UnmarkedKey(name) }).ToHashSet();

        // A comment may be the header, as NumPy writes it, but a plain line that fits is preferred. Ties go to the earlier line.
        var best = (
            from line in lines.Index()
            where !IsBlank(line.Item)
            let isComment = Comment.Is(line.Item)
            from separator in separators
            let cells = Comment.Unmark(line.Item).Split(separator, StringSplitOptions.RemoveEmptyEntries)
            where separator != ' ' || IsAligned(cells, lines.Skip(line.Index + 1), hasOtherRecords)
            let known = cells.Select(cell => ColumnName.Key(cell.Trim().Trim('"'))).Distinct().Count(keys.Contains)
            orderby known > 1 && !isComment descending, known descending, isComment, known == 0 ? line.Index : 0, cells.Length descending
            select new { line.Index, separator, known }).FirstOrDefault();
        if (best is null)
            return null;
        var (index, chosen) = best.known == 0 ? ByShape(lines, separators) ?? (best.Index, best.separator) : (best.Index, best.separator);
        if (best.known == 1)
            (index, chosen) = BelowPreamble(lines, index, chosen, separators) ?? (index, chosen);
        return new(index + 1, chosen, lines[..index].Count(IsContent), lines);
    }

    /// <summary>
    /// One known name may be a setting in a preamble, such as LabVIEW's <c>Time</c>. The header is then the line of names above the rows.
    /// </summary>
    private static (int Index, char Separator)? BelowPreamble(string[] lines, int found, char foundWith, string separators)
    {
        int[] below = [.. Enumerable.Range(found + 1, lines.Length - found - 1).Where(index => IsContent(lines[index]))];
        var own = Cells(Comment.Unmark(lines[found]), foundWith);
        var isSetting = own.Length == 1 || own.Skip(1).Any(IsTime);
        for (var row = 0; row < below.Length; row++)
        {
            // A header has its rows next, or a row of units or two.
            if (row <= MostUnitRows && !isSetting && Cells(lines[below[row]], foundWith) is var next && next.Any(IsDatum)
                && (next.Length > 2 || IsDatum(next[0])))
            {
                return null;
            }

            foreach (var separator in separators.Where(each => IsRow(Cells(lines[below[row]], each))))
            {
                var width = Cells(lines[below[row]], separator).Length;
                var names = below[..row].Reverse().Take(1 + MostUnitRows).TakeWhile(index => Cells(lines[index], separator) is var cells
                    && cells.Length >= Math.Max(2, width) && !cells.Any(IsDatum)).ToArray();
                if (names.Length > 0)
                    return (names[^1], separator);
            }

            if (IsRow(Cells(lines[below[row]], foundWith)) && own.Length == 1 && row == 0)
                return null;
        }

        return null;

        static string[] Cells(string line, char separator) =>
            [.. Split(line, separator).Select(cell => cell.Trim().Trim('"')).Where(cell => cell.Length > 0)];

        static bool IsTime(string cell) => DateText.Parse(cell, DayOrder.DayFirst) is not null || ClockText.Parse(cell, true) is not null;

        static bool IsDatum(string cell) => ColumnAdvice.IsValue(cell) || IsTime(cell);

        static bool IsRow(string[] cells) => cells is [var first, ..] && IsDatum(first);
    }

    /// <summary>
    /// Where no name is known, the table starts at the first line that is as wide as most. If that holds values, the header may be a
    /// comment above it.
    /// </summary>
    private static (int Index, char Separator)? ByShape(string[] lines, string separators)
    {
        string[] rows = [.. lines.Where(IsContent)];
        var shape = (
            from each in separators
            from widths in rows.CountBy(row => Split(row, each).Length)
            where widths.Key > 1 && (each != ' ' || !rows[^1].AsSpan().ContainsAny(",;\t|"))
            orderby widths.Value descending, each == ','
            select new { Separator = each, Width = widths.Key }).FirstOrDefault();
        if (shape is null)
            return null;

        // A spreadsheet pads a title to the table's width.
        var first = Array.FindIndex(lines, line => IsContent(line) && Fits(line));
        if (first < 0)
            return null;
        if (rows.IndexOf(lines[first]) is > 0 and var row && shape.Separator == ' ' && FitsAsHeader(rows[row - 1]))
            return (lines.IndexOf(rows[row - 1]), ' ');
        var above = Array.FindLastIndex(lines, first, line => Comment.Is(line) && FitsAsHeader(Comment.Unmark(line)));
        return (above >= 0 && Split(lines[first], shape.Separator).Any(ColumnAdvice.IsValue) ? above : first, shape.Separator);

        bool FitsAsHeader(string line) =>
            Fits(line) || (shape.Separator == ' ' && Completed(Split(line, ' '), Split(lines[first], ' ')).Length == shape.Width);

        bool Fits(string line) => Split(line, shape.Separator) is var cells && cells.Length == shape.Width
            && cells.Count(cell => !string.IsNullOrWhiteSpace(cell)) >= Math.Max(2, shape.Width / 2);
    }

    /// <summary>For a file with no header: the separator that gives most lines as many cells as there are names.</summary>
    private static CsvLayout? ByWidth(string[] lines, string separators, TableFormat format)
    {
        string[] rows = [.. lines.Where(IsContent)];
        if (rows.Length == 0)
            return null;

        // Decimal commas between semicolons can make a comma fit as well, so it loses a tie.
        var separator = separators
            .OrderByDescending(each => rows.Count(row => Split(row.TrimEnd(), each).Length == format.Header.Length))
            .ThenByDescending(each => rows.Count(row => each != ' ' && row.Contains(each, StringComparison.Ordinal)))
            .ThenByDescending(each => rows.Count(row => row.Contains(each, StringComparison.Ordinal)))
            .ThenBy(each => each is ',' or ' ')
            .First();
        return new(Array.FindIndex(lines, IsContent) + 1, separator, 0, lines);
    }

    public static string[] Split(string line, char separator) =>
        separator == ' ' ? line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) : line.Split(separator);

    private static string[] Completed(string[] header, string[] row)
    {
        if (row.Length != header.Length + 1 || header.Length == 0)
            return header;
        if (header[0] == "GPST" && row[0].All(char.IsAsciiDigit))
            return ["week", .. header];
        var date = Enumerable.Range(0, header.Length)
            .FirstOrDefault(i => IsDate(row[i]) && ClockText.Parse(row[i + 1], true) is not null, -1);
        return date < 0 ? header : [.. header[..date], TableFormat.DateColumn, .. header[date..]];

        static bool IsDate(string cell) => DateText.HasYearLast(cell) || DateText.Parse(cell, null) is not null;
    }

    /// <summary>Any sentence has spaces, so they separate cells only if nothing else does and the next row has as many.</summary>
    private static bool IsAligned(string[] cells, IEnumerable<string> below, bool hasOtherRecords) =>
        !cells.Any(cell => cell.AsSpan().ContainsAny(",;\t|"))
        && below.Where(IsContent).Take(hasOtherRecords ? 100 : 1).Select(line => Split(line, ' ')).DefaultIfEmpty(cells)
            .Any(row => row.Length == Completed(cells, row).Length);

    private static bool IsBlank(string line) =>
        line.All(letter => char.IsWhiteSpace(letter) || letter is ',' or ';' or '"' or '\uFEFF' or '\0');

    public static bool IsContent(string line) =>
        !IsBlank(line) && !Comment.Is(line.TrimStart('"')) && !line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
}
