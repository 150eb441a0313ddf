using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Commands.Logs;

/// <summary>The LOG argument. Making one adds it to a command.</summary>
internal sealed class LogOptions
{
    private readonly Argument<string> file =
        new("LOG") { Description = "A CSV or Parquet file with a row for each measurement; - for standard input" };

    public LogOptions(Command command) => command.Add(file);

    public string Name(ParseResult arguments) =>
        Path.GetFileNameWithoutExtension(arguments.GetRequiredValue(file)) is [not '-', ..] name ? name : "log";

    /// <summary>Checks the whole log, and tells the user of whatever was skipped or reordered.</summary>
    public MeasurementLog Open(ParseResult arguments, Scenario scenario, Terminal terminal, CancellationToken cancellation)
    {
        var log = MeasurementLog.Open(arguments.GetRequiredValue(file), scenario, cancellation);
        foreach (var warning in log.Warnings)
            terminal.Warn(warning);
        if (log.Rows > 0)
            return log;
        log.Dispose();
        throw new InputException(log.Name, null, "The log is empty: it names its columns, but has no rows.");
    }
}
