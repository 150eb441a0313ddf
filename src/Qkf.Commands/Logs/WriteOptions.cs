using System.CommandLine;
using System.Text;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Text;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Commands.Logs;

/// <summary><c>--write</c>, which saves a scenario with fitted values in place. Making one adds it to a command.</summary>
internal sealed class WriteOptions
{
    private readonly Option<string> file = DestinationOption.Create(
        "--write", "FILE", "Save the scenario with the fitted values in place and its comments kept; it may be the scenario itself");

    public WriteOptions(Command command) => command.Add(file);

    /// <summary>Refuses, before the work, what could not be saved after it. It gives null if nothing is to be saved.</summary>
    public ScenarioDraft? Prepare(ParseResult arguments, string source)
    {
        if (arguments.GetValue(file) is not { } path)
            return null;
        if (string.IsNullOrWhiteSpace(path) || Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new InputException("--write", null, "Give the name of a file, such as fitted.toml.");
        if (!File.Exists(source) && !BuiltInScenarios.Names.Contains(source))
            throw new InputException("--write", null, $"{source} is written in code, so it has no file to save. Copy the printed values.");

        // A slip in the order of the arguments must not cost the user a log.
        if (new FileInfo(path) is { Exists: true } existing && !path.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
            && existing.FullName != Path.GetFullPath(source) && existing.Length > 0)
        {
            throw new InputException(
                "--write", null, $"{path} exists and is not a .toml file, so it is not replaced. Choose another name.");
        }

        return new(path, source);
    }
}

/// <summary>The text of a scenario as it was when the work began, and where the changed one is to go.</summary>
internal sealed class ScenarioDraft(string path, string source)
{
    private readonly string text = File.Exists(source) ? TextFile.ReadAll(source, Limits.FileBytes) : BuiltInScenarios.Text(source);
    private readonly bool hasWindowsLineEnds = File.Exists(source) && File.ReadAllBytes(source).Contains((byte)'\r');

    public string Destination => path;

    /// <summary>The file is replaced whole or not at all, and only by text that has been read back.</summary>
    public void Save(TableNode settings)
    {
        KeepLookupFiles(settings);
        var changed = TomlEditor.Rewrite(text, settings);
        if (!TomlEditor.Says(changed, settings))
            throw new InputException(source, null, "The fitted values cannot be put into this layout. Copy the printed ones by hand.");

        var bytes = Encoding.UTF8.GetBytes(hasWindowsLineEnds ? changed.ReplaceLineEndings("\r\n") : changed);
        var target = new FileInfo(path) is { LinkTarget: not null } link ? link.ResolveLinkTarget(returnFinalTarget: true)!.FullName : path;
        WholeFile.Write(target, overwrite: true, stream => stream.Write(bytes));
    }

    private static string FolderOf(string file) => Path.GetDirectoryName(Path.GetFullPath(file))!;

    /// <summary>A lookup's file is named from the scenario's folder, which may not be that of the new scenario.</summary>
    private void KeepLookupFiles(TableNode table)
    {
        var lookups = (table.Entries.GetValueOrDefault("lookup") as TableNode)?.Entries.Values.OfType<TableNode>() ?? [];
        foreach (var lookup in lookups.Where(_ => FolderOf(source) != FolderOf(path)))
        {
            if (lookup.Entries.GetValueOrDefault("file") is ScalarNode { Value: string file } node && !Path.IsPathRooted(file))
                lookup.Entries["file"] = node with { Value = Path.GetRelativePath(FolderOf(path), Path.Combine(FolderOf(source), file)) };
        }

        foreach (var inner in table.Entries.Values.OfType<TableNode>())
            KeepLookupFiles(inner);
    }
}
