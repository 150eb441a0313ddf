using System.Globalization;
using System.Text.Json.Nodes;
using Qkf.Commands.Shell;
using Qkf.Data.Inspection;
using Qkf.Data.Reading;
using Qkf.Data.Tables;

namespace Qkf.Commands.Inspection;

/// <summary>Shows what the reader sees in a file, for people and as JSON.</summary>
internal static class InspectionPrinter
{
    private const int LongestCell = 60;

    public static void Print(TableProfile profile, Terminal terminal)
    {
        var kind = profile.Format.Where is [{ Values: [var only] }] ? $" of kind {TablePlace.Quote(only)}" : "";
        var rows = profile.Rows == 1 ? "1 row" : FormattableString.Invariant($"{profile.Rows:N0} rows");
        Line(terminal, $"{profile.Place.File}: {profile.Layout}; {rows}{kind}\n");
        var table = new TextTable("column", "type", "from", "to", "gaps", "values");
        foreach (var column in profile.Columns)
        {
            var (from, to) = column.Span ?? (double.IsNaN(column.Least) ? ("", "") : (Number(column.Least), Number(column.Greatest)));
            string[] cells = [column.Name, column.Type, from, to, $"{column.Gaps}", Values(column, profile.Place)];
            table.AddRow(cells.Select(Printable));
        }

        table.Print(terminal);
        terminal.Out.WriteLine();
        if (profile.Columns.Any(column => column.IsNumeric && column.Name.Split('.')[^1].ToUpperInvariant() is "LAT" or "LATITUDE"))
            Line(terminal, "Latitude and longitude are not lengths. 'qkf new fixes' has the keys that turn them into metres.\n");
        if (profile.Time is not { } time)
        {
            if (profile.Format.Time.IsEmpty)
                Line(terminal, "No column looks like the time.\n");
            return;
        }

        var unit = time.IsInSeconds ? " s" : "";
        Line(terminal, $"Time: {time.Source}, from {time.From} to {time.To}, a span of {Number(time.Span)}{unit}.");
        if (!double.IsNaN(time.UsualStep))
        {
            var rate = $"{Number(1 / time.UsualStep, 3)} Hz{(time.IsInSeconds ? "" : " if the times are seconds")}";
            Line(terminal, $"The usual step is {Number(time.UsualStep, 4)}{unit}, a rate of {rate}. "
                + $"The longest is {Number(time.LongestStep, 4)}{unit}, before {profile.Place.Row(time.LongestStepLine)}.");
        }

        if (time.Repeats + time.Late > 0)
        {
            Line(terminal, FormattableString.Invariant(
                $"{time.Repeats:N0} rows have the time of the row before, and {time.Late:N0} are out of order."));
        }

        terminal.Out.WriteLine();
    }

    public static void PrintMatches(IEnumerable<(string File, (string Name, string From)[] Names)> matches, Terminal terminal)
    {
        // Files that are read alike share a table.
        foreach (var alike in matches.GroupBy(file => string.Join('\n', file.Names)))
        {
            Line(terminal, $"The scenario's names in {string.Join(", ", alike.Select(file => file.File))}:");
            var names = alike.First().Names;
            foreach (var (name, from) in names)
                Line(terminal, $"  {name.PadRight(names.Max(each => each.Name.Length))}  {from}");
            terminal.Out.WriteLine();
        }
    }

    public static JsonObject ToJson(TableProfile profile) => new()
    {
        ["file"] = profile.Place.File,
        ["layout"] = profile.Layout,
        ["rows"] = profile.Rows,
        ["columns"] = new JsonArray([.. profile.Columns.Select(column => new JsonObject
        {
            ["name"] = column.Name,
            ["type"] = column.Type,
            ["min"] = column.Span?.From ?? SummaryJson.Number(column.Least),
            ["max"] = column.Span?.To ?? SummaryJson.Number(column.Greatest),
            ["gaps"] = column.Gaps,
        })]),
        ["time"] = profile.Time is not { } time ? null : new JsonObject
        {
            ["column"] = time.IsByRate ? null : profile.Format.Time[0].Column,
            ["unit"] = profile.Format.Time[0].Unit?.Name,
            ["from"] = time.From,
            ["to"] = time.To,
            ["span"] = SummaryJson.Number(time.Span),
            ["step"] = SummaryJson.Number(time.UsualStep),
            ["rate"] = SummaryJson.Number(1 / time.UsualStep),
            ["longest_step"] = SummaryJson.Number(time.LongestStep),
            ["repeats"] = time.Repeats,
            ["out_of_order"] = time.Late,
        },
        ["settings"] = profile.Settings(),
        ["problem"] = profile.Problem,
    };

    /// <summary>The text comes from users' files, whose control characters must not reach the screen.</summary>
    public static void Line(Terminal terminal, string text) =>
        terminal.Out.WriteLine(string.Concat(text.Select(letter => char.IsControl(letter) && letter != '\n' ? ' ' : letter)));

    private static string Printable(string cell) =>
        string.Concat(cell.Take(LongestCell).Select(letter => char.IsControl(letter) ? ' ' : letter))
        + (cell.Length > LongestCell ? "..." : "");

    private static string Number(double value, int digits = 7) =>
        value.ToString(double.IsInteger(value) && Math.Abs(value) < 1e15 ? "F0" : $"G{digits}", CultureInfo.InvariantCulture)
            .Replace("E+", "e");

    private static string Values(ColumnProfile column, TablePlace place) =>
        column.Type == "mixed" && column.FirstText is var (text, line) ? $"{TablePlace.Quote(text)} in {place.Row(line)}"
        : column.Values is { } values ? string.Join(
            ", ", values.OrderBy(value => column.IsNumeric ? value.Length : 0).ThenBy(value => value, StringComparer.Ordinal))
        : column.Type is "text" or "date" && column.Span is null ? $"{column.First}, ..."
        : "";
}
