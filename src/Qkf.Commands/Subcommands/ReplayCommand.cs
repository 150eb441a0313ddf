using System.Collections.Immutable;
using System.CommandLine;
using Qkf.Commands.Campaigns;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Experiments.Campaigns;

namespace Qkf.Commands.Subcommands;

internal sealed class ReplayCommand : QkfCommand
{
    private readonly Argument<string> folder = new("DIR") { Description = "The results of 'qkf run'" };
    private readonly Option<long> run = NumberOption.Create("--run", "K", "The run's number, counted from 0", 0, Campaign.MaxRuns);
    private readonly Option<string> value = new("--value") { Description = "In a sweep, show only this value's campaign", HelpName = "V" };
    private readonly Option<string[]> filters =
        new("--filters") { Description = "Show only these of the campaign's filters", HelpName = "NAMES" };
    private readonly FormatOptions format;

    public ReplayCommand()
        : base("replay", "Show one run of a campaign again, exactly, step by step")
    {
        run.Required = true;
        Add(folder);
        foreach (var option in new Option[] { run, filters, value })
            Add(option);
        format = new(this, withCsv: true);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var (path, number) = (arguments.GetRequiredValue(folder), arguments.GetValue(run));
        var campaign = Campaign.Read(path, ProgramCommand.CatalogOf(arguments));
        if (number >= campaign.Runs)
            throw new InputException("--run", null, $"This campaign has runs 0 to {campaign.Runs - 1}.");

        var replays = ChooseValues(campaign, arguments)
            .Select(variant => new Replay(campaign, ChooseFilters(variant, arguments), number))
            .ToList();
        ReplayPrinter.Print(campaign, replays, format.Read(arguments), terminal, cancellation);
        terminal.Out.Flush();
        if (Differences(path, campaign, replays) is { } warning)
            terminal.Warn(warning);
        return Task.CompletedTask;
    }

    private static string? Differences(string path, Campaign campaign, List<Replay> replays)
    {
        const double Rounding = 1e-9;
        var file = Path.Combine(path, CampaignTables.Runs);
        try
        {
            using var runs = TableReader.Open(file);
            var found = replays.SelectMany(replay => RecordedRun.Compare(campaign, replay, runs)).ToList();
            if (found.MaxBy(discrepancy => discrepancy.Size) is not { } worst)
                return null;

            var (then, now) = (runs.Metadata.Program, TableMetadata.ThisProgram);
            return $"This replay by qkf {now} differs from the run that qkf {then} recorded in {file}. " + (worst.Size < Rounding
                ? $"It is only rounding: no figure differs by more than {worst.Size:0.0e0} of itself."
                : $"Most of all, {worst.Column} of {worst.Filter} was {worst.Recorded:G10} and is now {worst.Replayed:G10}. "
                    + (then == now ? "Another kind of machine can round differently." : $"To see the recorded run, use qkf {then}."));
        }
        catch (InputException fault)
        {
            return $"This replay cannot be checked against the recorded run. {fault.Message}";
        }
    }

    private ImmutableArray<Variant> ChooseValues(Campaign campaign, ParseResult arguments)
    {
        if (arguments.GetValue(value) is not { } wanted)
            return campaign.Variants;
        if (campaign.SweepKey is null)
            throw new InputException("--value", null, "This campaign is not a sweep.");
        return
        [
            campaign.Variants.FirstOrDefault(variant => Sweep.Identity(variant.Value!).Equals(Sweep.Identity(wanted)))
                ?? throw new InputException(
                    "--value", null, $"The sweep's values are {string.Join(", ", campaign.Variants.Select(variant => variant.Value))}."),
        ];
    }

    /// <summary>
    /// Filters share a run's random numbers but draw none from each other, so leaving some out changes nothing for the rest.
    /// </summary>
    private Variant ChooseFilters(Variant variant, ParseResult arguments)
    {
        if (arguments.GetValue(filters) is not { Length: > 0 } lists)
            return variant;
        var known = variant.Scenario.Filters;
        var names = string.Join(", ", known.Select(filter => filter.Name));
        var chosen = lists.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)).Select(name =>
            known.FirstOrDefault(filter => filter.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException("--filters", null, $"The campaign has no filter '{name}'. It has {names}."));
        return new(variant.Value, variant.Scenario with { Filters = [.. chosen.DistinctBy(filter => filter.Name)] });
    }
}
