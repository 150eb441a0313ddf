using System.Collections.Immutable;
using System.IO.Enumeration;
using Qkf.Data.Reading;

namespace Qkf.Scenarios.Models;

/// <summary>How a scenario's logs, and the files of truth beside them, are to be read.</summary>
/// <param name="Logs">For every log that no entry of <paramref name="Files"/> matches.</param>
/// <param name="Files">For the logs whose names match a pattern. The first match holds.</param>
/// <param name="Truth">For a file of truth.</param>
/// <param name="LongestTruthGap">Truth is not interpolated between rows that are further apart.</param>
internal sealed record LogFormat(
    FileFormat Logs, ImmutableArray<(string Pattern, FileFormat Format)> Files, FileFormat Truth, double LongestTruthGap)
{
    public const string SensorColumn = "sensor";
    public const string TargetColumn = "target";
    public const string TruthPrefix = "true_";

    /// <summary>In a file with no column of this name, it stands for the file's own name.</summary>
    public const string FileColumn = "file";

    /// <summary>Whether a file in the scenario's own names and units is read as it is.</summary>
    public bool IsPlain => Logs.Table.IsPlain && Logs.Lookups.IsEmpty && Files.IsEmpty;

    public FileFormat For(string path) =>
        Files.FirstOrDefault(entry => NamesOf(path).Any(name => FileSystemName.MatchesSimpleExpression(entry.Pattern, name))).Format
            ?? Logs;

    /// <summary>A file's name without its extensions, then with them, and then its path.</summary>
    public static string[] NamesOf(string path)
    {
        var name = Path.GetFileName(path);
        var unpacked = name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? name[..^3] : name;
        return [Path.GetFileNameWithoutExtension(unpacked), unpacked, name, path.Replace('\\', '/')];
    }
}

/// <param name="Table">Its layout.</param>
/// <param name="Lookups">The values that come from a key in each row.</param>
/// <param name="Sensor">The sensor of every row, if the scenario says.</param>
internal sealed record FileFormat(TableFormat Table, ImmutableArray<Lookup> Lookups, string? Sensor = null);

/// <summary>Values, such as an anchor's position, for each key that a column may hold.</summary>
/// <param name="Column">The column of keys.</param>
/// <param name="Section">Where the scenario states it, for messages.</param>
/// <param name="Entries">The values by key and by name, unless they are in a file.</param>
/// <param name="File">The file with a row for each key.</param>
internal sealed record Lookup(
    string Column, string Section, ImmutableArray<(string Key, ImmutableDictionary<string, double> Values)> Entries, LookupFile? File);

/// <param name="Path">As the scenario has it. It is opened only with a log, so that a stored scenario can be read without it.</param>
/// <param name="Folder">That of the scenario.</param>
/// <param name="KeyColumn">The header of its keys, if that is not the one that they have in the log.</param>
/// <param name="Table">Its layout.</param>
internal sealed record LookupFile(string Path, string Folder, string? KeyColumn, TableFormat Table);
