using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Commands.Logs;

/// <summary>The LOG arguments and <c>--truth</c>. Making one adds them to a command.</summary>
internal sealed class LogOptions
{
    private readonly Argument<string[]> files = new("LOG")
    {
        Description = "CSV, JSON Lines, Parquet or Excel files with a row for each measurement, merged by time; - for standard input",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> truth = new("--truth")
    {
        Description = "A file of true states at times of its own, which are interpolated to each row",
        HelpName = "FILE",
    };

    public LogOptions(Command command)
    {
        command.Add(files);
        command.Add(truth);
    }

    /// <summary>Windows leaves it to the program to turn <c>A*.csv</c> into the files that it matches.</summary>
    public static string[] Expand(IEnumerable<string> paths) => [.. paths.SelectMany(path =>
        Path.GetFileName(path) is var pattern && pattern.AsSpan().ContainsAny('*', '?') && !File.Exists(path)
        && Path.GetDirectoryName(path) is { } folder && new DirectoryInfo(folder.Length > 0 ? folder : ".") is { Exists: true } found
            ? found.GetFiles(pattern).Select(file => Path.Combine(folder, file.Name)).Order(StringComparer.Ordinal).DefaultIfEmpty(path)
            : [path])];

    /// <summary>A name for the results: that of the log, or of the folder that holds several.</summary>
    public string Name(ParseResult arguments) => Expand(arguments.GetRequiredValue(files)) switch
    {
        [var only] => Path.GetFileNameWithoutExtension(only),
        var several => Path.GetFileName(Path.GetDirectoryName(several[0])),
    } is [not ('-' or '.'), ..] name ? name : "log";

    public string[] Paths(ParseResult arguments) => Expand(arguments.GetRequiredValue(files));

    public string? Truth(ParseResult arguments) => arguments.GetValue(truth);

    /// <summary>Checks the whole log, or a copy of it at other paths, and tells the user of whatever was skipped or reordered.</summary>
    public MeasurementLog Open(
        ParseResult arguments, Scenario scenario, Terminal terminal, CancellationToken cancellation, IReadOnlyList<string>? paths = null)
    {
        var log = MeasurementLog.Open(paths ?? Paths(arguments), Truth(arguments), scenario, cancellation);
        foreach (var warning in log.Warnings)
            terminal.Warn(warning);
        if (log.Rows > 0)
            return log;
        log.Dispose();
        throw new InputException(log.Name, null, "The log is empty: it names its columns, but has no rows.");
    }
}
