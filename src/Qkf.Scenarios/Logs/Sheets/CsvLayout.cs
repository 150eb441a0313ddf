namespace Qkf.Scenarios.Logs.Sheets;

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

        // A comment may be the header, as NumPy writes it, but yields to a plain line that is as good. So does prose to a real table.
        var best = (
            from line in lines.Index()
            where !IsBlank(line.Item)
            from separator in Separators
            let cells = Comment.Unmark(line.Item).Split(separator, StringSplitOptions.RemoveEmptyEntries)
            let known = cells.Select(cell => ColumnName.Key(cell.Trim().Trim('"'))).Distinct().Count(keys.Contains)
            let isProse = separator == ' ' && line.Item.AsSpan().ContainsAny(",;\t")
            orderby isProse, known descending, Comment.Is(line.Item), separator == ' ' && cells.Length > known, known == 0 ? line.Index : 0, cells.Length descending
            select new { line.Index, separator }).FirstOrDefault();
        return best is null ? null : new(best.Index + 1, best.separator, lines[..best.Index].Count(IsTitle));
    }

    private static bool IsBlank(string line) => line.All(letter => char.IsWhiteSpace(letter) || letter is ',' or ';' or '"' or '\uFEFF' or '\0');

    private static bool IsTitle(string line) => !IsBlank(line) && !Comment.Is(line) && !line.StartsWith("sep=", StringComparison.OrdinalIgnoreCase);
}
