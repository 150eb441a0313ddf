using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios.Models;

namespace Qkf.Commands.Campaigns;

/// <summary>Prints a replayed run: as a table to read, as the rows of traces.parquet, or as the summary of a campaign of one run.</summary>
internal static class ReplayPrinter
{
    public static void Print(
        Campaign campaign, List<Replay> replays, OutputFormat format, Terminal terminal, CancellationToken cancellation)
    {
        var tables = new CampaignTables(campaign);
        switch (format)
        {
            case OutputFormat.Json:
                var summary = CampaignSummary.Of(campaign, [.. replays.Select(replay => replay.Finish(cancellation))]);
                terminal.Out.WriteLine(WithDraws(summary with { Runs = 1, Run = replays[0].Number }, replays).ToJson());
                break;
            case OutputFormat.Csv:
                var csv = new CsvTableWriter(terminal.Out, tables.TraceColumns);
                foreach (var replay in replays)
                {
                    if (DescribeDraws(replay) is { } drawn)
                        terminal.Note(drawn);
                    while (replay.Advance(cancellation))
                        tables.AddTraces(csv, replay.Variant, replay.Number, replay.Step, replay.Traces);
                }

                break;
            default:
                foreach (var replay in replays)
                {
                    var where = campaign.SweepKey is { } key ? $", at {key} = {replay.Variant.Value}" : "";
                    terminal.Out.WriteLine($"Run {replay.Number} of seed {campaign.Seed}{where}");
                    if (DescribeDraws(replay) is { } drawn)
                        terminal.Out.WriteLine(drawn);
                    PrintSteps(replay, terminal, cancellation);
                    PrintVerdicts(replay, terminal);
                }

                break;
        }

        terminal.Out.Flush();
        replays.ForEach(replay => ShowExceptions(replay, terminal));
    }

    /// <summary>With its stack trace, since this is how a program's author finds where it was thrown.</summary>
    private static void ShowExceptions(Replay replay, Terminal terminal)
    {
        foreach (var (index, filter) in replay.Variant.Scenario.Filters.Index())
        {
            if (replay.Fault(index) is { } fault)
                terminal.Warn($"{filter.Name} threw {(fault is UserCodeException ? fault.InnerException : fault)}");
        }
    }

    private static string? DescribeDraws(Replay replay) => replay.Draws is { } draws
        ? $"Draws: {string.Join(", ", draws.Select(draw => FormattableString.Invariant($"{draw.Key} = {draw.Value}")))}"
        : null;

    private static CampaignSummary WithDraws(CampaignSummary summary, List<Replay> replays) => summary.Sweep is { } sweep
        ? summary with
        {
            Sweep = sweep with { Campaigns = [.. sweep.Campaigns.Zip(replays, (each, replay) => each with { Draws = replay.Draws })] },
        }
        : summary with { Draws = replays[0].Draws };

    /// <summary>Rows have fixed widths and go out as they come, since a run may have a million steps.</summary>
    private static void PrintSteps(Replay replay, Terminal terminal, CancellationToken cancellation)
    {
        var scenario = replay.Variant.Scenario;
        var score = Score.Headline(scenario).First();
        var nameWidth = Math.Max("filter".Length, scenario.Filters.Max(filter => filter.Name.Length));
        var errorWidth = Math.Max(12, score.Name.Length + " error".Length);
        terminal.Out.WriteLine();
        Row("step", "time", "filter", $"{score.Name} error", "sigma", "NEES", "NIS", "status");
        while (replay.Advance(cancellation))
        {
            foreach (var (index, filter) in scenario.Filters.Index())
            {
                var record = replay.Record(index);
                var trace = TraceCells.At(replay.Traces, index, scenario);
                Row($"{replay.Step}", $"{trace.Time:G10}", filter.Name,
                    TextTable.Figure(record.Bias(score)), TextTable.Figure(record.EstimatedSigma(score)),
                    TextTable.Figure(trace.Nees, 3), TextTable.Figure(trace.Nis, 3), trace.Status);
            }
        }

        terminal.Out.WriteLine();

        void Row(string step, string time, string filter, string error, string sigma, string nees, string nis, string status) =>
            terminal.Out.WriteLine(
                $"{step,7} {time,11}  {filter.PadRight(nameWidth)} {error.PadLeft(errorWidth)} {sigma,11} {nees,9} {nis,9}  {status}");
    }

    private static void PrintVerdicts(Replay replay, Terminal terminal)
    {
        var scores = Score.Headline(replay.Variant.Scenario).Take(CampaignPrinter.MostScores).ToList();
        var table = new TextTable(["filter", .. scores.Select(score => $"{score.Name} RMSE"), "last NEES", "fallbacks", "outcome"]);
        var outcome = replay.Outcome;
        foreach (var (index, filter) in replay.Variant.Scenario.Filters.Index())
        {
            table.AddRow(
            [
                filter.Name, .. scores.Select(score => TextTable.Figure(outcome[index].Rmse(score))),
                TextTable.Figure(outcome.LastNees(index), 3), $"{outcome[index].Fallbacks}",
                outcome.Failed(index) ? "lost (failed)" : outcome.Lost(index) ? "lost" : "on track",
            ]);
        }

        table.Print(terminal);
        terminal.Out.WriteLine();
    }
}
