namespace Qkf.Data.Reading;

/// <summary>Lines of a text table that are not rows.</summary>
internal static class Comment
{
    // A row that starts with one of a spreadsheet's errors is a row, and a faulty one.
    private static readonly string[] SpreadsheetErrors = ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!"];

    public static bool Is(ReadOnlySpan<char> line) => line.TrimStart() switch
    {
        ['%', ..] or ['/', '/', ..] or ['`', '`', '`', ..] => true,
        ['#', ..] marked => !StartsWithError(marked),
        _ => false,
    };

    public static string Unmark(string line) => Is(line) ? line.TrimStart().TrimStart('#', '%', '/', ' ') : line;

    private static bool StartsWithError(ReadOnlySpan<char> line)
    {
        foreach (var error in SpreadsheetErrors)
        {
            if (line.StartsWith(error, StringComparison.OrdinalIgnoreCase))
                return true;
        }

        return false;
    }
}
