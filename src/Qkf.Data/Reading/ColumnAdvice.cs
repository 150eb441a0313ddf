using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>
/// What to tell a user whose file lacks a column. A header is proposed only where it is the same name with a unit after it, because
/// names that are merely alike, such as <c>vx</c> and <c>vy</c> or <c>range</c> and <c>angle</c>, are usually different quantities.
/// </summary>
internal static class ColumnAdvice
{
    public static string For(string name, InputTable table)
    {
        var format = table.Format;
        if (LacksHeader(table))
            return $"If the file has no header, {format.Add("header = [\"time\", ...]")}, with a name for each column.";

        var listed = $"The columns are {TablePlace.QuoteAll(table.Header.Where(header => header.Length > 0))}.";
        if (format.Columns.ContainsKey(name))
            return $"{format.Section}.columns names it for {TablePlace.Quote(name)}. {listed}";
        if (format.Where.Any(condition => condition.Column == name))
            return listed;
        return SameNameWithUnit(name, table) is { } header
            ? $"If {TablePlace.Quote(header)} is that column, {format.Add($"columns = {{ {Entry(name, header)} }}")}."
            : $"{listed} If one of them holds it, {format.Add($"columns = {{ {Key(name)} = \"ITS HEADER\" }}")}.";
    }

    public static string ForTime(InputTable table)
    {
        var format = table.Format;
        if (LacksHeader(table))
            return For("", table);
        var header = table.Header.Where(LooksLikeTime).ToArray() is [var first, .. var others]
            && others.All(other => other.StartsWith($"{first}_", StringComparison.Ordinal) && char.IsDigit(other[^1])) ? first : null;
        var unit = header is not null && TimeUnit.OfHeader(header) is { } named ? $" and time_unit = \"{named.Name}\"" : "";
        return $"The columns are {TablePlace.QuoteAll(table.Header.Where(each => each.Length > 0))}. "
            + (header is null
                ? $"To use one of them, {format.Add("time = \"ITS HEADER\"")}. If the file has no times, give its rows a second as rate."
                : $"If {TablePlace.Quote(header)} is the time, {format.Add($"time = {TablePlace.Literal(header)}{unit}")}.");
    }

    public static bool LooksLikeTime(string header) =>
        ColumnName.UnmarkedKey(ColumnName.SplitUnit(header).Name) is var key
        && (key is "T" or "TS" or "UTC" or "DATE" or "EPOCH" or "SECS" or "SEC" or "YEAR" or "X_VALUE" or "TOW" or "ITOW"
            || key.Contains("TIME", StringComparison.Ordinal) || key.Contains("STAMP", StringComparison.Ordinal));

    /// <summary>The one header that is this name with a unit in brackets, if there is exactly one.</summary>
    public static string? SameNameWithUnit(string name, InputTable table) =>
        table.Header.Where(header => ColumnName.Key(ColumnName.SplitUnit(header).Name) == ColumnName.Key(name)).ToArray() is [var only]
            ? only
            : null;

    /// <summary>An entry of <c>columns</c>, with the unit that the header states unless it needs no conversion.</summary>
    public static string Entry(string name, string header, string? knownUnit = null) =>
        (knownUnit ?? ColumnName.SplitUnit(header).Unit) is { } unit && PhysicalUnit.Parse(unit) is not { Factor: 1 }
            ? $"{Key(name)} = {{ column = {TablePlace.Literal(header)}, unit = {TablePlace.Literal(unit)} }}"
            : $"{Key(name)} = {TablePlace.Literal(header)}";

    public static string Key(string name) =>
        name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-') ? name : TablePlace.Literal(name);

    /// <summary>Whether what was taken for the header is more likely a row.</summary>
    public static bool LacksHeader(InputTable table) =>
        table is CsvTable && table.Format.Header.IsEmpty && table.Header.Count(IsValue) * 2 >= Math.Max(1, table.Header.Count);

    /// <summary>Whether a cell is a number or a date, and so not a name.</summary>
    public static bool IsValue(string cell) =>
        (double.TryParse(cell.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && double.IsFinite(number))
        || DateText.ParseIso(cell) is not null;
}
