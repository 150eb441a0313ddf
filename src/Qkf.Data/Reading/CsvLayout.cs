namespace Qkf.Data.Reading;

/// <summary>Where a text table's header is, and what separates its cells.</summary>
/// <param name="HeaderLine">Counted from 1.</param>
/// <param name="Separator">A space stands for any run of spaces.</param>
/// <param name="TitleLines">How many lines above the header are neither empty nor comments.</param>
internal sealed record CsvLayout(int HeaderLine, char Separator, int TitleLines)
{
    /// <summary>The header must start within this many characters.</summary>
    public const int SearchLength = 1 << 20;

    private const int SearchLines = 1000;
    private const string Separators = ",;\t| ";

    /// <summary>The line and separator that give most of the expected names; null if there is no text at all.</summary>
    public static CsvLayout? Find(TextReader text, IReadOnlyCollection<string> expected)
    {
        var start = new char[SearchLength];
        var sample = new string(start, 0, text.ReadBlock(start));
        var lines = sample.Replace("\r\n", "\n", StringComparison.Ordinal).Split(['\n', '\r'], SearchLines + 1).Take(SearchLines).ToArray();
        var keys = expected.Select(ColumnName.Key).ToHashSet();

        // A comment may be the header, as NumPy writes it, but yields to a plain line that could be. Ties go to the earlier line.
        var best = (
            from line in lines.Index()
            where !IsBlank(line.Item)
            let isComment = Comment.Is(line.Item)
            from separator in Separators
            let cells = Comment.Unmark(line.Item).Split(separator, StringSplitOptions.RemoveEmptyEntries)
            where separator != ' ' || IsAligned(cells, lines.Skip(line.Index + 1))
            let known = cells.Select(cell => ColumnName.Key(cell.Trim().Trim('"'))).Distinct().Count(keys.Contains)
            orderby known > 1 && !isComment descending, known descending, isComment, known == 0 ? line.Index : 0, cells.Length descending
            select new { line.Index, separator }).FirstOrDefault();
        return best is null ? null : new(best.Index + 1, best.separator, lines[..best.Index].Count(IsContent));
    }

    /// <summary>Any sentence has spaces, so they separate cells only if nothing else does and the next row has as many.</summary>
    private static bool IsAligned(string[] cells, IEnumerable<string> below) =>
        !cells.Any(cell => cell.AsSpan().ContainsAny(",;\t|"))
        && below.FirstOrDefault(IsContent)?.Split(' ', StringSplitOptions.RemoveEmptyEntries).Length is var next
        && (next ?? cells.Length) == cells.Length;

    private static bool IsBlank(string line) =>
        line.All(letter => char.IsWhiteSpace(letter) || letter is ',' or ';' or '"' or '\uFEFF' or '\0');

    private static bool IsContent(string line) =>
        !IsBlank(line) && !Comment.Is(line) && !line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
}
