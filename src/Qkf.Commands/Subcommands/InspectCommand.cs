using System.CommandLine;
using System.Text.Json.Nodes;
using Qkf.Commands.Inspection;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Inspection;
using Qkf.Data.Tables;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Commands.Subcommands;

/// <summary><c>qkf inspect [SCENARIO] LOG...</c></summary>
internal sealed class InspectCommand : QkfCommand
{
    private readonly Argument<string[]> files = new("LOG")
    {
        Description = "The files to look at. A scenario among them, as for 'filter', shows how its names are matched",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> scenarioFile =
        new("--scenario") { Description = "Show how this scenario's names are matched", HelpName = "SCENARIO" };

    private readonly Option<string> truth = new("--truth") { Description = "A file of true states to look at as well", HelpName = "FILE" };
    private readonly Option<string[]> overrides = ScenarioOptions.Overrides();
    private readonly FormatOptions formats;

    public InspectCommand()
        : base("inspect", "Show the columns and times of a log as they are read, and the [log] table that reads it")
    {
        Add(files);
        foreach (var option in new Option[] { scenarioFile, truth, overrides })
            Add(option);
        formats = new(this, withCsv: false);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var (scenario, paths) = Sort(arguments);
        var truthPath = arguments.GetValue(truth);
        List<TableProfile> profiles = [.. paths.SelectMany(path => scenario?.Log.For(path) is { } format
            ? TableProfile.Of(path, format.Table, RowReader.NamesIn(scenario, format), cancellation)
            : TableProfile.Of(path, null, [], cancellation))];
        if (truthPath is not null)
        {
            string[] states = [.. scenario?.States.Select(state => state.Name) ?? []];
            profiles.AddRange(
                TableProfile.Of(truthPath, scenario?.Log.Truth.Table ?? new() { Section = "log.truth" }, states, cancellation));
        }

        var (log, refusal) = scenario is null ? default : Open(paths, truthPath, scenario, cancellation);
        using (log)
        {
            if (formats.Read(arguments) == OutputFormat.Json)
                terminal.Out.WriteLine(SummaryJson.Text(ToJson(profiles, log, refusal)));
            else
                Print(profiles, log, terminal);
        }

        terminal.Out.Flush();
        var problems = profiles.Select(profile => profile.Problem).OfType<string>().Where(problem => problem != refusal?.Message);
        foreach (var warning in profiles.SelectMany(profile => profile.Warnings).Concat(problems).Concat(log?.Warnings ?? []).Distinct())
            terminal.Warn(warning);
        return refusal is null ? Task.CompletedTask : throw refusal;
    }

    private static (MeasurementLog?, InputException?) Open(
        string[] paths, string? truthPath, Scenario scenario, CancellationToken cancellation)
    {
        try
        {
            return (MeasurementLog.Open(paths, truthPath, scenario, cancellation), null);
        }
        catch (InputException refusal)
        {
            return (null, refusal);
        }
    }

    private static void Print(List<TableProfile> profiles, MeasurementLog? log, Terminal terminal)
    {
        // A scenario that reads the files without a warning needs no advice, and files that are alike need it once.
        foreach (var alike in profiles.GroupBy(profile => profile.Settings()))
        {
            foreach (var profile in alike)
                InspectionPrinter.Print(profile, terminal);
            if (log is not { Warnings.IsEmpty: true })
                InspectionPrinter.Line(terminal, alike.Key);
        }

        InspectionPrinter.PrintMatches(log?.Matches ?? [], terminal);
    }

    private static JsonObject ToJson(List<TableProfile> profiles, MeasurementLog? log, InputException? refusal) => new()
    {
        ["files"] = new JsonArray([.. profiles.Select(InspectionPrinter.ToJson)]),
        ["matches"] = log is null ? null : SummaryJson.Object(log.Matches.DistinctBy(file => file.File).Select(file =>
            (file.File, (JsonNode?)SummaryJson.Object(file.Names.Select(match => (match.Name, (JsonNode?)match.From)))))),
        ["problem"] = refusal?.Message,
    };

    /// <summary>Tells the scenario from the logs, wherever it stands among them.</summary>
    private (Scenario? Scenario, string[] Logs) Sort(ParseResult arguments)
    {
        var catalog = ProgramCommand.CatalogOf(arguments);
        var words = arguments.GetRequiredValue(files);
        var source = arguments.GetValue(scenarioFile)
            ?? words.FirstOrDefault(word => word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
                || (!File.Exists(word) && (BuiltInScenarios.Names.Contains(word) || catalog.Scenarios.ContainsKey(word))));
        var logs = LogOptions.Expand(words.Where(word => word != source));
        MeasurementLog.CheckPaths(logs, arguments.GetValue(truth));
        if (source is null)
        {
            return arguments.GetValue(overrides) is { Length: > 0 }
                ? throw new InputException("--set", null, "It changes a scenario. Name one before the log.")
                : (null, logs);
        }

        return logs.Length == 0 ? throw new InputException(source, null, "This is a scenario. Name a log after it.")
            : logs.Contains("-") ? throw new InputException("-", null, "With a scenario the log is read twice. Save it to a file first.")
            : (catalog.Load(source, arguments.GetValue(overrides)), logs);
    }
}
