using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>Reads the inputs of a row, or its truth: each value from a lookup that gives it, or else from a column.</summary>
internal sealed class ValueReader
{
    private readonly InputTable table;
    private readonly string[] names;
    private readonly NumberColumn[] columns;
    private readonly Joined[] joins;
    private readonly List<string> warnings = [];

    // Why a name that a lookup gives is not to be had in this file.
    private readonly Dictionary<int, Func<InputException>> obstacles = [];

    /// <param name="file">The file, at its header.</param>
    /// <param name="names">The names of the values, as lookups have them.</param>
    /// <param name="lookups">Those that apply to the file.</param>
    /// <param name="prefix">What a name may have in front of it in a header.</param>
    public ValueReader(InputFile file, IReadOnlyList<string> names, IEnumerable<Lookup> lookups, string prefix = "")
    {
        table = file.Table;
        this.names = [.. names.Select(name => Spelling(name, prefix))];
        joins = [.. (file.IsOwn ? [] : lookups).Select(lookup => Join(new(lookup, names, file, warnings), file)).OfType<Joined>()];
        columns = [.. this.names.Select((name, i) => JoinOf(i) is null ? table.Numbers(name) : new(-1, null))];
        if (joins.SelectMany(join => join.Lookup.Given).CountBy(i => i).FirstOrDefault(name => name.Value > 1) is { Value: > 1 } twice)
        {
            throw new InputException(
                table.Place.File, null, $"Two lookups give {TablePlace.Quote(names[twice.Key])}. Leave it to one of them.");
        }
    }

    public IReadOnlyList<string> Warnings => warnings;

    public bool Has(int index) => columns[index].Exists || JoinOf(index) is not null;

    /// <summary>Whether the scenario gives the value a header that the file lacks.</summary>
    public bool IsMisnamed(int index) => !Has(index) && table.Format.Columns.GetValueOrDefault(names[index]) is { Header.Length: > 0 };

    /// <summary>Where the value comes from, for the user to check; or null.</summary>
    public string? Describe(int index) =>
        JoinOf(index) is { } join ? $"[{join.Lookup.Section}]" : columns[index].Exists ? columns[index].Describe(table) : null;

    public InputException Missing(int index, string purpose) =>
        obstacles.TryGetValue(index, out var obstacle) ? obstacle() : table.Missing(names[index], purpose);

    /// <summary>A fault in the current row's value.</summary>
    public InputException Error(int index, string message) =>
        JoinOf(index) is { } join
            ? join.Key.Error($"[{join.Lookup.Section}] gives no {names[index]} for this key. {message}")
            : table.Error(columns[index].Index, message);

    /// <summary>The header of the column that the value comes from or is looked up by.</summary>
    public string HeaderOf(int index) => table.Format.HeaderOf(JoinOf(index)?.Lookup.Column ?? names[index]);

    public void Read(Span<double> values)
    {
        for (var i = 0; i < columns.Length; i++)
            values[i] = columns[i].Read(table);
        foreach (var (lookup, key, fixedEntry) in joins)
        {
            if (fixedEntry is null && key.Key.IsEmpty)
                continue;
            var entry = fixedEntry ?? lookup.Find(key.Key) ?? throw lookup.Missing(key);
            foreach (var i in lookup.Given)
                values[i] = entry[i];
        }
    }

    /// <summary>A name that the scenario gives a header comes first, and then the prefixed one.</summary>
    private string Spelling(string name, string prefix) =>
        prefix.Length == 0 || table.Format.Columns.ContainsKey(name) ? name
        : table.Find(prefix + name) >= 0 || (table.Format.Columns.ContainsKey(prefix + name) && table.Find(name) < 0) ? prefix + name
        : name;

    private Joined? JoinOf(int index) => Array.Find(joins, join => join.Lookup.Given.Contains(index));

    private Joined? Join(LookupTable lookup, InputFile file)
    {
        var key = KeyColumn.Find(file, lookup.Column);
        var fixedEntry = key?.FileNames.Select(name => lookup.Find(Label.Normalize(name))).FirstOrDefault(entry => entry is not null);
        if (key is not null && (key.FileNames.Length == 0 || fixedEntry is not null))
            return new(lookup, key, fixedEntry);
        foreach (var index in lookup.Given)
            obstacles[index] = () => key is null ? table.Missing(lookup.Column, $"the keys of [{lookup.Section}]") : lookup.Missing(key);
        return null;
    }

    /// <summary>A lookup and the column of its keys. Where the key is the file's name, all rows have one entry.</summary>
    private sealed record Joined(LookupTable Lookup, KeyColumn Key, double[]? FixedEntry);
}
