using System.CommandLine;
using Qkf.Commands.Jobs;
using Qkf.Commands.Logs;
using Qkf.Commands.Shell;
using Qkf.Commands.Tracking;
using Qkf.Data;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tracking;
using Qkf.Scenarios.Tracking;

namespace Qkf.Commands.Subcommands;

internal sealed class TrackCommand : QkfCommand
{
    private readonly ScenarioOptions scenario;
    private readonly FormatOptions format;
    private readonly JobRunner runner;
    private readonly Option<int> runs = NumberOption.Create(
        "--runs", "N", "The number of simulated scenes", 1, TrackingJob.MostRuns, (int?)1);
    private readonly Option<ulong> seed = NumberOption.Seed();

    private readonly Argument<string[]> detections = new("DETECTIONS")
    {
        Description = "CSV, Parquet or Excel files with a row for each detection, merged by time; without any, scenes are simulated",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string> truth = new("--truth")
    {
        Description = "A file of true positions (time, target, and the position's states) to score the tracks against",
        HelpName = "FILE",
    };

    public TrackCommand()
        : base("track", "Track many targets through clutter, in simulation or from a file of detections")
    {
        scenario = new(this);
        Add(detections);
        foreach (var option in new Option[] { truth, runs, seed })
            Add(option);
        format = new(this, withCsv: true);
        runner = new(this);
    }

    public override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var output = format.Read(arguments);
        if (await runner.RunAsync(arguments, scenario.Name(arguments), Define, output, terminal, cancellation) is { } result)
            TrackingPrinter.Print(result, output, terminal, cancellation);

        JobDefinition Define()
        {
            var tracking = TrackingSection.Read(scenario.Load(arguments), scenario.Source(arguments));
            var recording = ReadRecording(arguments, tracking, terminal, cancellation);
            foreach (var warning in TrackingSection.Warnings(tracking, isSimulated: recording is null))
                terminal.Warn(warning);
            return TrackingJob.Define(tracking, arguments.GetValue(seed), arguments.GetValue(runs), recording);
        }
    }

    private Frame[]? ReadRecording(ParseResult arguments, TrackingScenario tracking, Terminal terminal, CancellationToken cancellation)
    {
        var truthPath = arguments.GetValue(truth);
        if (arguments.GetValue(detections) is not { Length: > 0 } paths)
        {
            return truthPath is not null ? throw new InputException(
                "--truth", null, "It scores a file of detections. Name one after the scenario.")
                : tracking.Scenario.Simulation is null ? throw new InputException(
                    scenario.Source(arguments), null,
                    "Name a file of detections, or add a [simulation] table with dt and steps to simulate them.")
                : null;
        }

        return arguments.GetValue(runs) == 1
            ? Recording.Load(tracking, LogOptions.Expand(paths), truthPath, terminal.Warn, cancellation)
            : throw new InputException("--runs", null, "A file of detections is one scene. Leave it out to simulate many.");
    }
}
