using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Tables;
using Qkf.Experiments.Campaigns;
using Qkf.Experiments.Logs;

namespace Qkf.Commands.Subcommands;

internal sealed class SimulateCommand : QkfCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly Option<ulong> seed = NumberOption.Seed();
    private readonly Option<long> run = NumberOption.Create<long>(
        "--run", "K", "Which run of a campaign with this seed", 0, Campaign.MaxRuns, 0);
    private readonly Option<bool> force = new("--force") { Description = "Replace LOG if it exists" };

    private readonly Argument<string> file = DestinationOption.OptionalArgument(
        "LOG", "The file to write: Parquet if its name ends in .parquet, otherwise CSV [default: CSV on standard output]");

    public SimulateCommand()
        : base("simulate", "Write a simulated log, with truth, for 'filter' and 'fit-noise' to read")
    {
        scenarios = new(this, withFilters: false);
        Add(file);
        Add(seed);
        Add(run);
        Add(force);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var scenario = scenarios.Load(arguments);
        foreach (var warning in scenario.Overrides().OfTruth())
            terminal.Warn(warning);
        var log = new SimulatedLog(scenario);
        var needsMark = !scenario.Log.IsPlain
            || scenario.Sensors.Any(sensor => sensor.SourceColumn is { } source && !scenario.Inputs.Contains(source));
        if (arguments.GetValue(file) is not ({ Length: > 0 } path and not "-"))
        {
            Write(Csv(terminal.Out));
            return Task.CompletedTask;
        }

        Replace(path, arguments.GetValue(force), stream =>
        {
            using var text = new StreamWriter(stream, leaveOpen: true);
            var metadata = new TableMetadata(SimulatedLog.Kind, scenario.Resolved, arguments.GetValue(seed))
                .With("run", $"{arguments.GetValue(run)}");
            Write(path.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase)
                ? new ParquetTableWriter(stream, log.Columns, needsMark ? metadata.With(OwnLayout.Key, "true") : metadata)
                : Csv(text));
        });
        return Task.CompletedTask;

        CsvTableWriter Csv(TextWriter text)
        {
            if (needsMark)
                text.Write(OwnLayout.Comment + "\n");
            return new(text, log.Columns);
        }

        void Write(TableWriter table) => log.Write(table, arguments.GetValue(seed), (ulong)arguments.GetValue(run), cancellation);
    }

    private static void Replace(string path, bool force, Action<Stream> write)
    {
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
            throw new InputException(path, null, "This is a folder. Name the file to write.");
        if (Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd")
            throw new InputException(path, null, "This is a device. Leave LOG out to print the log.");
        if (File.Exists(path) && !force)
            throw new InputException(path, null, "This file exists. Choose another name, or replace it with --force.");
        WholeFile.Write(path, force, write);
    }
}
