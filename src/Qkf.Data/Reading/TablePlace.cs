namespace Qkf.Data.Reading;

/// <summary>Names the rows and cells of a file in messages, also after the file is closed.</summary>
/// <param name="File">What messages call the file.</param>
/// <param name="RowNoun">"line" for text, and "row" for anything else.</param>
internal sealed record TablePlace(string File, string RowNoun)
{
    private const int LongestQuote = 40;
    private const int MostListed = 20;

    public static string Quote(ReadOnlySpan<char> text) =>
        (text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}...'").ReplaceLineEndings(" ")
            .Replace("\0", "<NUL>", StringComparison.Ordinal);

    public static string QuoteAll(IEnumerable<string> texts) =>
        string.Join(", ", texts.Take(MostListed + 1).Select((text, index) => index < MostListed ? Quote(text) : "..."));

    /// <summary>Text as a TOML string, ready to paste.</summary>
    public static string Literal(string text) =>
        $"\"{text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    /// <summary>Such as <c>line 7</c>.</summary>
    public string Row(long line) => $"{RowNoun} {line}";

    public string Cell(long line, string column) => $"{File}, {Row(line)}, column {Quote(column)}";
}
