using System.CommandLine;
using Qkf.Commands.Campaigns;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Jobs;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Commands.Subcommands;

internal sealed class RunCommand : QkfCommand
{
    private readonly ScenarioOptions scenario;
    private readonly FormatOptions format;
    private readonly JobRunner runner;
    private readonly Option<long> runs = NumberOption.Create("--runs", "N", "The number of runs", 1, Campaign.MaxRuns, (long?)1000);
    private readonly Option<ulong> seed = NumberOption.Seed();

    private readonly Option<long> keepRuns = NumberOption.Create(
        "--keep-runs",
        "N",
        "Keep every step of the first N runs in traces.parquet [default: enough to plot, usually 100]",
        0,
        Campaign.MaxRuns);

    private readonly Option<string> sweep = new("--sweep")
    {
        Description = "Run a campaign for each value of a scenario key, with the same random numbers",
        HelpName = "KEY=A,B,C",
    };

    public RunCommand()
        : base("run", "Compare filters in a Monte Carlo campaign; the same command resumes an interrupted one")
    {
        foreach (var option in new Option[] { runs, seed, keepRuns, sweep })
            Add(option);
        scenario = new(this);
        format = new(this, withCsv: false);
        runner = new(this);
    }

    public override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var output = format.Read(arguments);
        if (await runner.RunAsync(arguments, scenario.Name(arguments), Define, output, terminal, cancellation) is { } result)
            CampaignPrinter.Print(result, output, terminal);

        JobDefinition Define()
        {
            var campaign = Read(arguments);
            if (campaign.Scenario.Tracking is not null)
                terminal.Warn("This scenario is for 'qkf track'. 'qkf run' ignores [tracking], and follows one target from [state].");
            foreach (var warning in campaign.Variants.SelectMany(variant => variant.Scenario.Warnings).Distinct())
                terminal.Warn(warning);
            if (campaign.SweepKey is { } key && campaign.Scenario.Overrides().OfSweep(key) is { } idle)
                terminal.Warn(idle);
            return CampaignJob.Define(campaign);
        }
    }

    private Campaign Read(ParseResult arguments)
    {
        var swept = arguments.GetValue(sweep) is { } text ? Sweep.Parse(text) : null;
        return new Campaign(
            swept is null
                ? [new(null, scenario.Load(arguments))]
                : [.. swept.Values.Select(value => new Variant(value, LoadSwept(arguments, $"{swept.Key}={value}")))],
            swept?.Key,
            arguments.GetValue(runs),
            arguments.GetValue(seed),
            arguments.GetResult(keepRuns) is null ? null : arguments.GetValue(keepRuns));
    }

    private Scenario LoadSwept(ParseResult arguments, string swept)
    {
        try
        {
            return scenario.Load(arguments, swept);
        }
        catch (InputException fault) when (fault.Message.StartsWith($"--set {swept}:", StringComparison.Ordinal))
        {
            // A swept value is applied as one more --set, which the user did not type.
            throw new InputException($"--sweep{fault.Message["--set".Length..]}");
        }
    }
}
