using System.Globalization;

namespace Qkf.Commands.Tests.Routes;

/// <summary>The rows of a log or of a command's CSV, each by column name, in which an absent cell is empty.</summary>
internal static class Table
{
    public static double Number(this Dictionary<string, string> row, string column) =>
        row.GetValueOrDefault(column) is { Length: > 0 } text ? double.Parse(text, CultureInfo.InvariantCulture) : double.NaN;

    public static Dictionary<string, string> Without(this Dictionary<string, string> row, params string[] columns) =>
        row.ExceptBy(columns, cell => cell.Key).ToDictionary();

    public static Dictionary<string, string> EmptyRow(double time) => new() { ["time"] = time.ToString(CultureInfo.InvariantCulture) };

    public static string ToCsv(this IEnumerable<Dictionary<string, string>> rows)
    {
        var all = rows.ToList();
        string[] columns = [.. all.SelectMany(row => row.Keys).Distinct()];
        var lines = all.Select(row => columns.Select(column => row.GetValueOrDefault(column, ""))).Prepend(columns);
        return string.Concat(lines.Select(cells => string.Join(',', cells) + "\n"));
    }
}
