using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Commands.Warnings;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios.Models;

namespace Qkf.Commands.Campaigns;

/// <summary>Prints the summary of a campaign, and warns of what its figures could hide.</summary>
internal static class CampaignPrinter
{
    /// <summary>More columns of errors than this would not fit a screen. The JSON has them all.</summary>
    public const int MostScores = 4;

    private const int MostLostRuns = 5;

    public static void Print(JobResult result, OutputFormat format, Terminal terminal)
    {
        var summary = CampaignSummary.Parse(result.Summary);
        terminal.EndProgress();
        if (format == OutputFormat.Json)
            terminal.Out.WriteLine(result.Summary.TrimEnd());
        else
            PrintTable(summary, terminal);
        terminal.Out.Flush();
        Warn(summary, result.Folder, terminal);
        terminal.Note($"The results are in {result.Folder}. 'qkf report {result.Folder}' plots them.");
    }

    public static void PrintTable(CampaignSummary summary, Terminal terminal)
    {
        var scores = summary.Headline.Take(MostScores).ToList();
        terminal.Out.WriteLine(
            $"{summary.Title ?? "Campaign"}: {summary.Runs:N0} {(summary.Runs == 1 ? "run" : "runs")}, seed {summary.Seed}");
        terminal.Out.WriteLine();
        var table = new TextTable(
        [
            .. Swept(summary.Sweep?.Key), "filter",
            .. scores.Select(score => $"{score} RMSE{(summary.Units.TryGetValue(score, out var unit) ? $" ({unit})" : "")}"),
            $"{scores[0]} gain (95% CI)", "NEES", "NIS", "lost", "fallbacks",
        ]);
        foreach (var (value, filters) in summary.Campaigns)
        {
            foreach (var (name, filter) in filters)
            {
                table.AddRow(
                [
                    .. Swept(value?.ToString()), name, .. scores.Select(score => Figure(filter.Rmse[score], 4)),
                    Gain(filter.Gain?[scores[0]], filter.Baseline), Figure(filter.Nees, 3), Figure(filter.Nis, 3),
                    $"{filter.Lost:N0}", $"{filter.Fallbacks:N0}",
                ]);
            }
        }

        table.Print(terminal);
        terminal.Out.WriteLine();
        foreach (var campaign in summary.Campaigns.Where(campaign => campaign.Best is not null))
            terminal.Out.WriteLine(campaign.Best!.Describe(campaign.Filters, Where(summary, campaign)));

        static string[] Swept(string? cell) => cell is null ? [] : [cell];
    }

    private static string Figure(double? value, int digits) => TextTable.Figure(value ?? double.NaN, digits);

    public static string Gain(Gain? gain, string? baseline) => gain switch
    {
        { Value: < -9 } => $"{TextTable.Figure(1 - gain.Value.Value, 2)} times worse than {baseline}",
        { Value: { } value, Low: { } low, High: { } high } => $"{Percent(value)}% ({Percent(low)} to {Percent(high)}) on {baseline}",
        { Value: { } value } => $"{Percent(value)}% on {baseline}",
        _ => "",
    };

    // Adding zero turns a negative zero into zero.
    private static string Percent(double share) => $"{Math.Round(100 * share, 1) + 0.0:F1}";

    private static string Where(CampaignSummary summary, VariantSummary campaign) =>
        campaign.Value is { } value ? $" at {summary.Sweep!.Key} = {value}" : "";

    private static void Warn(CampaignSummary summary, string folder, Terminal terminal)
    {
        if (summary.FailedSimulations > 0)
        {
            terminal.Warn($"In {summary.FailedSimulations:N0} runs the simulated truth stopped being finite, so every filter lost them. "
                + (summary.SimulationFailure is var (run, cause) ? $"In run {run}: {cause}" : Advice.CheckDynamics));
        }

        // A sweep repeats one exception for each of its values, and a model's exception comes out of every filter.
        var shown = new HashSet<string>();
        foreach (var campaign in summary.Campaigns)
        {
            var value = campaign.Value?.ToString();
            var option = value is null ? "" : $" --value {(Sweep.AsNumber(value) is null ? $"'{value}'" : value)}";
            foreach (var (name, filter) in campaign.Filters)
            {
                var subject = name + Where(summary, campaign);
                if (filter.Exception is { } thrown)
                {
                    var what = shown.Add(thrown.Message) ? $"was {thrown.Message}" : "is shown above.";
                    terminal.Warn($"{subject} threw an exception in {thrown.Runs:N0} of the runs, and lost them. The first, in run "
                        + $"{thrown.Run}, {what} To see where: qkf replay {folder} --run {thrown.Run}{option}");
                }

                if (filter.Failure is { } failure && failure.Cause != summary.SimulationFailure?.Cause && shown.Add(failure.Cause))
                    terminal.Warn($"{subject} could not predict in run {failure.Run}. {failure.Cause}");

                if (filter.Lost > (filter.Exception?.Runs ?? 0))
                {
                    var listed = string.Join(", ", filter.LostRuns.Take(MostLostRuns)) + (filter.Lost > MostLostRuns ? ", ..." : "");
                    terminal.Warn($"{name} lost {filter.Lost:N0} of the runs{Where(summary, campaign)} ({listed}). "
                        + $"To see one: qkf replay {folder} --run {filter.LostRuns[0]}{option}");
                }

                foreach (var warning in Health(subject, filter, summary.Runs, folder).Warnings())
                    terminal.Warn(warning);
            }
        }
    }

    private static FilterHealth Health(string subject, FilterSummary filter, long runs, string folder) =>
        new(subject, runs, $"Next, see at which step it starts with 'qkf report {folder}'.")
        {
            Nees = filter.Nees,
            ExpectedNees = filter.ExpectedNees,

            // A campaign's NIS includes the outliers that a gate rightly left out.
            Nis = filter.Gated == 0 ? filter.Nis : null,
            ExpectedNis = filter.ExpectedNis,
            Updates = filter.Updates,
            Fallbacks = filter.Fallbacks,
            Gated = filter.Gated,
            Skipped = filter.Skipped,
            Diverged = filter.Lost > 0 && filter.Skipped <= filter.Lost * filter.Updates / runs,
        };
}
