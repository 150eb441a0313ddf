using System.Text;

namespace Qkf.Data.Reading;

/// <summary>Where a text table starts, and what separates its cells.</summary>
/// <param name="FirstLine">That of the header, or else of the first row; counted from 1.</param>
/// <param name="Separator">A space stands for any run of spaces.</param>
/// <param name="TitleLines">How many lines above it are neither empty nor comments.</param>
internal sealed record CsvLayout(int FirstLine, char Separator, int TitleLines)
{
    /// <summary>The header must start within this many characters.</summary>
    public const int SearchLength = 1 << 20;

    private const int SearchLines = 1000;
    private const string AllSeparators = ",;\t| ";

    /// <summary>Null if there is no text at all.</summary>
    public static CsvLayout? Find(TextReader text, TableFormat format, IReadOnlyCollection<string> expected, char? separator = null)
    {
        var lines = Sample(text);
        var separators = separator?.ToString() ?? AllSeparators;
        return format.Header.IsEmpty ? ByHeader(lines, separators, expected, !format.Where.IsEmpty) : ByWidth(lines, separators, format);
    }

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

        // A comment may be the header, as NumPy writes it, but yields to a plain line that could be. Ties go to the earlier line.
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
        var index = best.known == 0 ? CommentAbove(lines, best.Index, best.separator) ?? best.Index : best.Index;
        return new(index + 1, best.separator, lines[..index].Count(IsContent));
    }

    /// <summary>Where no name is known and the first plain line is a row, the header may be the last comment that is as wide.</summary>
    private static int? CommentAbove(string[] lines, int first, char separator)
    {
        var cells = Split(lines[first], separator);
        var above = Array.FindLastIndex(lines, first, line => Comment.Is(line) && Split(Comment.Unmark(line), separator).Length == cells.Length);
        return above >= 0 && cells.Any(cell => cell.Trim() is [>= '0' and <= '9' or '-', ..]) ? above : null;
    }

    /// <summary>For a file with no header: the separator that gives most lines as many cells as there are names.</summary>
    private static CsvLayout? ByWidth(string[] lines, string separators, TableFormat format)
    {
        string[] rows = [.. lines.Where(IsContent)];
        if (rows.Length == 0)
            return null;

        // Decimal commas between semicolons can make a comma fit as well, so the comma yields.
        var separator = separators
            .OrderByDescending(each => rows.Count(row => Split(row.TrimEnd(), each).Length == format.Header.Length))
            .ThenByDescending(each => rows.Count(row => each != ' ' && row.Contains(each, StringComparison.Ordinal)))
            .ThenByDescending(each => rows.Count(row => row.Contains(each, StringComparison.Ordinal)))
            .ThenBy(each => each == ',')
            .First();
        return new(Array.FindIndex(lines, IsContent) + 1, separator, 0);
    }

    private static string[] Split(string line, char separator) =>
        line.Split(separator, separator == ' ' ? StringSplitOptions.RemoveEmptyEntries : StringSplitOptions.None);

    /// <summary>Any sentence has spaces, so they separate cells only if nothing else does and the next row has as many.</summary>
    private static bool IsAligned(string[] cells, IEnumerable<string> below, bool hasOtherRecords) =>
        !cells.Any(cell => cell.AsSpan().ContainsAny(",;\t|"))
        && below.Where(IsContent).Take(hasOtherRecords ? 100 : 1).Select(line => Split(line, ' ').Length).DefaultIfEmpty(cells.Length)
            .Contains(cells.Length);

    private static bool IsBlank(string line) =>
        line.All(letter => char.IsWhiteSpace(letter) || letter is ',' or ';' or '"' or '\uFEFF' or '\0');

    private static bool IsContent(string line) =>
        !IsBlank(line) && !Comment.Is(line.TrimStart('"')) && !line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
}
