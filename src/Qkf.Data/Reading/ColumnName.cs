using System.Text.RegularExpressions;

namespace Qkf.Data.Reading;

/// <summary>How a name in a file is matched with a name in a scenario.</summary>
internal static partial class ColumnName
{
    private static readonly char[] WordBreaks = [' ', '_', '\t', '\n', '\r', '\u00A0', '\uFEFF', '\u200B'];

    /// <summary>The same for <c>range_rate</c>, <c>Range Rate</c> and <c>RANGE_RATE</c>.</summary>
    public static string Key(string name) =>
        string.Join('_', name.Split(WordBreaks, StringSplitOptions.RemoveEmptyEntries)).ToUpperInvariant();

    /// <summary>The same for <c>%time</c> and <c>time</c> too.</summary>
    public static string UnmarkedKey(string name) => Key(Comment.Unmark(name));

    /// <summary>Parts a header such as <c>Speed [m/s]</c> into its name and what its brackets hold.</summary>
    public static (string Name, string? Unit) SplitUnit(string header) =>
        WithUnit().Match(header) is { Success: true } match ? (match.Groups[1].Value.Trim(), match.Groups[2].Value.Trim()) : (header, null);

    // A whole number in brackets is an index.
    [GeneratedRegex(@"^([^(\[]+)[(\[](?![0-9]+[)\]])([^()\[\]]+)[)\]]\z")]
    private static partial Regex WithUnit();
}
