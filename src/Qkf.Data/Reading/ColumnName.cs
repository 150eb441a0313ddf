namespace Qkf.Data.Reading;

/// <summary>How a name in a file is matched with a name in a scenario.</summary>
internal static class ColumnName
{
    private static readonly char[] WordBreaks = [' ', '_', '\t', '\n', '\r', '\u00A0', '\uFEFF', '\u200B'];

    /// <summary>The same for <c>range_rate</c>, <c>Range Rate</c> and <c>RANGE_RATE</c>.</summary>
    public static string Key(string name) =>
        string.Join('_', name.Split(WordBreaks, StringSplitOptions.RemoveEmptyEntries)).ToUpperInvariant();
}
