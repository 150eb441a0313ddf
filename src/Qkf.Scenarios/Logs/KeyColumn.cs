using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>A column whose cells identify something, or the file's name in place of one.</summary>
internal sealed class KeyColumn
{
    private readonly InputTable table;
    private readonly int column;

    private KeyColumn(InputTable table, int column, string[] fileNames) =>
        (this.table, this.column, FileNames) = (table, column, fileNames);

    /// <summary>The names of the file, if they are the key; otherwise none.</summary>
    public string[] FileNames { get; }

    /// <summary>The current row's key, which is empty if it has none.</summary>
    public ReadOnlySpan<char> Key =>
        column < 0 ? FileNames[0] : table.Text(column) is var cell && NumberReader.IsAbsent(cell) ? [] : Label.Normalize(cell);

    public static KeyColumn? Find(InputFile file, string name) =>
        file.Table.Find(name) is >= 0 and var column ? new(file.Table, column, [])
        : name == LogFormat.FileColumn ? new(file.Table, -1, LogFormat.NamesOf(file.Path))
        : null;

    public string Describe() => column < 0 ? "the file's name" : TablePlace.Quote(table.Header[column]);

    public InputException Error(string message) => column < 0 ? new(table.Place.File, null, message) : table.Error(column, message);
}

/// <summary>Numbers the sources of a log, such as its satellites, so that rows hold no text.</summary>
internal sealed class SourceNames
{
    private readonly List<string> names = [];
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> numbers =
        new Dictionary<string, int>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();

    public IReadOnlyList<string> All => names;

    public LookAlikes LookAlikes { get; } = new();

    public string? this[int number] => number < 0 ? null : names[number];

    /// <summary>The number of the current row's source, or -1 if it has none.</summary>
    public int Read(KeyColumn column)
    {
        var key = column.Key;
        if (key.IsEmpty)
            return -1;
        if (numbers.TryGetValue(key, out var number))
            return number;
        if (names.Count == Limits.Keys || key.Length > Limits.TitleLength)
        {
            throw column.Error(
                $"A log may have {Limits.Keys} sources, with names of up to {Limits.TitleLength} characters. "
                + "Is this the column that tells a sensor's sources apart?");
        }

        names.Add(key.ToString());
        LookAlikes.Add(names[^1]);
        return numbers.Dictionary[names[^1]] = names.Count - 1;
    }
}
