using Qkf.Commands.Campaigns;
using Qkf.Commands.Shell;
using Qkf.Experiments.Campaigns;
using Qkf.Experiments.Logs;
using Qkf.Scenarios;

namespace Qkf.Commands.Logs;

/// <summary>Prints how the filters did on a log, says what that means, and warns of what the figures could hide.</summary>
internal static class LogPrinter
{
    /// <summary>A mean NIS this many times what it should be is no accident of a short log.</summary>
    private const double Overconfidence = 3;

    private const int RowsForConsistency = 30;

    public static void PrintTable(LogSummary summary, Terminal terminal)
    {
        var scores = summary.Headline.Take(CampaignPrinter.MostScores).ToList();
        var first = summary.Filters.GetAt(0).Value;
        var hasTruth = scores.Count > 0;
        var hasGain = hasTruth && summary.Filters.Values.Any(filter => filter.Gain is not null);
        var residuals = hasTruth ? [] : first.ResidualRms.Keys.Take(CampaignPrinter.MostScores).ToList();
        var table = new TextTable(
        [
            "filter",
            .. scores.Select(score => $"{score} RMSE{(summary.Units.TryGetValue(score, out var unit) ? $" ({unit})" : "")}"),
            .. residuals.Select(component => $"{component} residual RMS"),
            .. When(hasGain, () => $"{scores[0]} gain (95% CI)"),
            .. When(hasTruth, () => $"NEES (ideal {first.ExpectedNees})"),
            first.ExpectedNis is { } ideal ? $"NIS (ideal {ideal:0.##})" : "NIS",
            "fallbacks",
        ]);
        foreach (var (name, filter) in summary.Filters)
        {
            table.AddRow(
            [
                name,
                .. scores.Select(score => Figure(filter.Rmse[score], 4)),
                .. residuals.Select(component => Figure(filter.ResidualRms[component], 4)),
                .. When(hasGain, () => CampaignPrinter.Gain(filter.Gain?[scores[0]], filter.Baseline)),
                .. When(hasTruth, () => Figure(filter.Nees, 3)),
                Figure(filter.Nis, 3),
                $"{filter.Fallbacks:N0}",
            ]);
        }

        terminal.EndProgress();
        terminal.Out.WriteLine($"{summary.Title ?? "Log"}: {summary.Rows:N0} {(summary.Rows == 1 ? "row" : "rows")}, {(summary.Smoothed ? "smoothed" : "filtered")}\n");
        table.Print(terminal);
        terminal.Out.WriteLine();
        if (!hasTruth)
        {
            terminal.Out.WriteLine(
                "With no true_<state> columns, filters are compared by their residuals: how well each predicts the next measurement.");
        }

        foreach (var (name, filter) in summary.Filters)
        {
            if (hasTruth && filter.Gain?[scores[0]] is { Value: not null } gain)
                terminal.Out.WriteLine(Verdict(name, filter.Baseline!, gain));
        }
    }

    public static void Warn(LogSummary summary, Terminal terminal)
    {
        foreach (var (name, filter) in summary.Filters)
        {
            if (filter.FailedAt is { } time)
                terminal.Warn($"{name} failed at time {time}, where its prediction was not finite, and has no estimates from there on. {Advice.CheckDynamics}");
            else if (filter.Lost > 0)
                terminal.Warn($"{name} lost the track: its last error is far beyond its own covariance. Check the prior, the noises and the units.");
            else if (summary.Rows >= RowsForConsistency && filter.Nis > Overconfidence * filter.ExpectedNis)
                terminal.Warn($"{name} has residuals far larger than it expects. Its noises may be too small, or the log may hold outliers.");
            if (filter.Gated > 0)
                terminal.Warn($"{name} left out {filter.Gated:N0} of the measurements at its gate.");
            if (filter.Skipped > 0)
            {
                terminal.Warn(
                    $"{name} left out {filter.Skipped:N0} of the measurements, where a sensor's formula or its slope was not finite.");
            }
        }
    }

    private static string Verdict(string name, string baseline, Gain gain) => gain switch
    {
        _ when Math.Abs(gain.Value!.Value) < 5e-4 =>
            $"{name} does the same as {baseline} on this log. A quadratic update needs skewed noise, or sigma points and a curved sensor.",
        { Low: null } => $"This log is too short to tell whether {name} is better than {baseline}.",
        { Low: > 0 } => $"{name} is better than {baseline} on this log.",
        { High: < 0 } => $"{name} is worse than {baseline} on this log. 'qkf fit-noise' shows whether the noise is as the scenario says.",
        _ => $"On this log, the difference between {name} and {baseline} could be chance.",
    };

    private static string Figure(double? value, int digits) => TextTable.Figure(value ?? double.NaN, digits);

    private static string[] When(bool condition, Func<string> cell) => condition ? [cell()] : [];
}
