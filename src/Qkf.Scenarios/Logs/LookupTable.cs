using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>A lookup with its file read: for each key, a value for each name, with NaN where it gives none.</summary>
internal sealed class LookupTable
{
    private readonly Lookup lookup;
    private readonly Dictionary<string, double[]>.AlternateLookup<ReadOnlySpan<char>> entries =
        new Dictionary<string, double[]>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly string place;

    /// <param name="lookup">As the scenario states it.</param>
    /// <param name="names">The names that it may give values to.</param>
    /// <param name="log">The file that needs it, for the header of its keys and the folder that it is in.</param>
    /// <param name="warnings">Takes what is passed over in the lookup's own file.</param>
    public LookupTable(Lookup lookup, IReadOnlyList<string> names, InputFile log, List<string> warnings)
    {
        (this.lookup, place) = (lookup, $"[{lookup.Section}]");
        foreach (var (key, values) in lookup.Entries)
            entries[Label.Normalize(key)] = [.. names.Select(name => values.GetValueOrDefault(name, double.NaN))];
        if (lookup.File is { } source)
        {
            string[] keyNames = source.KeyColumn is { } stated ? [stated] : [lookup.Column, log.Table.Format.HeaderOf(lookup.Column)];
            using var file = new InputFile(Locate(source, log.Path), source.Table, [.. keyNames, .. names]);
            place = file.Table.Place.File;
            Read(file.Table, keyNames, names);
            warnings.AddRange(file.Warnings);
        }

        Given = [.. Enumerable.Range(0, names.Count).Where(i => entries.Dictionary.Values.Any(values => !double.IsNaN(values[i])))];
    }

    public string Column => lookup.Column;

    public string Section => lookup.Section;

    /// <summary>The names that some key gives a value to.</summary>
    public int[] Given { get; }

    public double[]? Find(ReadOnlySpan<char> key) => entries.TryGetValue(key, out var values) ? values : null;

    public InputException Missing(KeyColumn key) => key.Error(
        $"{place} has no entry for {TablePlace.Quote(key.Key)}, only for {TablePlace.QuoteAll(entries.Dictionary.Keys)}. "
        + (key.FileNames.Length > 0 ? "Add one." : "Add one, or leave such rows out with where."));

    /// <summary>A relative path is looked for beside the scenario, then in the current folder, and then beside the log.</summary>
    private static string Locate(LookupFile source, string logPath)
    {
        string[] paths =
            [.. new[] { source.Folder, "", Path.GetDirectoryName(logPath) ?? "" }.Select(folder => Path.Combine(folder, source.Path))];
        return paths.FirstOrDefault(File.Exists) ?? throw new InputException(
            source.Path, null,
            $"{source.Table.Section}.file names this file, but it is not beside the scenario or the log, or in this folder.");
    }

    private void Read(InputTable table, string[] keyNames, IReadOnlyList<string> names)
    {
        var keyColumn = keyNames.Select(table.FindHeader).FirstOrDefault(column => column >= 0, -1);
        if (keyColumn < 0)
        {
            throw table.HeaderError(
                $"There is no column {TablePlace.Quote(keyNames[0])} for the keys. The columns are {TablePlace.QuoteAll(table.Header)}. "
                + $"To use one of them, {table.Format.Add("key = \"ITS HEADER\"")}.");
        }

        NumberColumn[] columns = [.. names.Select(table.Numbers)];
        if (names.FirstOrDefault(name => table.Format.Columns.ContainsKey(name) && table.Find(name) < 0) is { } mapped)
            throw table.Missing(mapped, "the lookup");
        if (!columns.Any(column => column.Exists))
        {
            throw names.Count == 0
                ? table.HeaderError("A lookup gives inputs, and log.inputs lists none.")
                : table.Missing(names[0], "the lookup");
        }

        while (table.MoveNext())
        {
            double[] values = [.. columns.Select(column => column.Read(table))];
            var key = Label.Normalize(table.Text(keyColumn));
            if (key.IsEmpty || key.Length > Limits.TitleLength)
                throw table.Error(keyColumn, $"Each row needs a key, of up to {Limits.TitleLength} characters.");
            if (entries.Dictionary.Count == Limits.Keys)
                throw table.Error(keyColumn, $"A lookup may have at most {Limits.Keys} keys.");
            if (!entries.TryAdd(key, values) && !entries[key].SequenceEqual(values))
                throw table.CellError(keyColumn, "has other values in an earlier row. Remove one of them.");
        }

        if (entries.Dictionary.Count == 0)
            throw new InputException(place, null, table.WhyEmpty ?? "The lookup has no rows.");
    }
}
