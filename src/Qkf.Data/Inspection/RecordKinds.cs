using Qkf.Data.Reading;

namespace Qkf.Data.Inspection;

/// <summary>Finds how to read a text file that one header does not describe.</summary>
internal static class RecordKinds
{
    private const int MostKinds = 16;
    private const string KindColumn = "kind";

    /// <summary>
    /// A format for each kind of record, where rows start with their kind and differ in length; one with made-up names for a file with no
    /// header; and otherwise the format as it is.
    /// </summary>
    public static TableFormat[] Find(InputTable table)
    {
        if (table is not CsvTable { Layout: var layout } || !table.Format.Header.IsEmpty || !table.Format.Where.IsEmpty)
            return [table.Format];

        string[][] rows = [.. layout.Lines.SkipLast(1).Where(CsvLayout.IsContent).Select(Cells)];
        var headers = layout.Lines.Select(line => Cells(Comment.Unmark(line))).Where(cells => !cells.Any(ColumnAdvice.IsValue)).ToArray();
        var kinds = rows.Where(cells => cells.Any(ColumnAdvice.IsValue) && cells[0] is [>= 'A' and <= 'z' or '$', ..])
            .GroupBy(cells => cells[0], (kind, records) => (Kind: kind, Width: records.Max(cells => cells.Length), Count: records.Count()))
            .ToArray();
        if (kinds.Length <= MostKinds && kinds.Sum(kind => kind.Count) * 2 > rows.Length
            && kinds.DistinctBy(kind => kind.Width).Count() > 1)
        {
            return [.. kinds.Select(kind => table.Format with
            {
                Header = [KindColumn, .. (HeaderOf(kind.Kind, kind.Width) ?? Numbered(kind.Width)).Skip(1)],
                Where = [new(KindColumn, [kind.Kind])],
            })];
        }

        return ColumnAdvice.LacksHeader(table)
            ? [table.Format with { Header = [.. Numbered(rows.FirstOrDefault()?.Length ?? table.Header.Count)] }]
            : [table.Format];

        string[] Cells(string line) => [.. CsvLayout.Split(line, layout.Separator).Select(cell => cell.Trim().Trim('"'))];

        string[]? HeaderOf(string kind, int width) =>
            headers.FirstOrDefault(cells => cells.Length == width && cells[0] == kind)
            ?? headers.FirstOrDefault(cells => cells.Length == width && cells.SequenceEqual(table.Header));
    }

    private static string[] Numbered(int width) => [.. Enumerable.Range(1, width).Select(number => $"column{number}")];
}
