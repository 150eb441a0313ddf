using Qkf.Commands.Campaigns;
using Qkf.Commands.Shell;
using Qkf.Commands.Warnings;
using Qkf.Experiments.Campaigns;
using Qkf.Experiments.Logs;
using Qkf.Scenarios.Models;

namespace Qkf.Commands.Logs;

/// <summary>Prints how the filters did on a log, says what that means, and warns of what the figures could hide.</summary>
internal static class LogPrinter
{
    public static void PrintTable(LogSummary summary, Terminal terminal)
    {
        var scores = summary.Headline.Take(CampaignPrinter.MostScores).ToList();
        var first = summary.Filters.GetAt(0).Value;
        var hasTruth = scores.Count > 0;
        var hasGain = hasTruth && summary.Filters.Values.Any(filter => filter.Gain is not null);
        var hasGated = summary.Filters.Values.Any(filter => filter.Gated > 0);
        var residuals = hasTruth ? [] : first.ResidualRms.Keys.Take(CampaignPrinter.MostScores).ToList();
        var table = new TextTable(
        [
            "filter",
            .. scores.Select(score => $"{score} RMSE{(summary.Units.TryGetValue(score, out var unit) ? $" ({unit})" : "")}"),
            .. residuals.Select(component => $"{component} residual RMS"),
            .. When(!hasTruth, () => "log-likelihood"),
            .. When(hasGain, () => $"{scores[0]} gain (95% CI)"),
            .. When(hasTruth, () => $"NEES (ideal {first.ExpectedNees})"),
            first.ExpectedNis is { } ideal ? $"NIS (ideal {ideal:0.##})" : "NIS",
            .. When(hasGated, () => "gated"),
            "fallbacks",
        ]);
        foreach (var (name, filter) in summary.Filters)
        {
            table.AddRow(
            [
                name,
                .. scores.Select(score => Figure(filter.Rmse[score], 4)),
                .. residuals.Select(component => Figure(filter.ResidualRms[component], 4)),
                .. When(!hasTruth, () => filter.LogLikelihood is { } value ? $"{value:F2}" : "-"),
                .. When(hasGain, () => CampaignPrinter.Gain(filter.Gain?[scores[0]], filter.Baseline)),
                .. When(hasTruth, () => Figure(filter.Nees, 3)),
                Figure(filter.Nis, 3),
                .. When(hasGated, () => $"{filter.Gated:N0}"),
                $"{filter.Fallbacks:N0}",
            ]);
        }

        terminal.EndProgress();
        var rows = $"{summary.Rows:N0} {(summary.Rows == 1 ? "row" : "rows")}";
        terminal.Out.WriteLine($"{summary.Title ?? "Log"}: {rows}, {(summary.Smoothed ? "smoothed" : "filtered")}\n");
        table.Print(terminal);
        terminal.Out.WriteLine();
        if (!hasTruth)
        {
            terminal.Out.WriteLine(
                "With no true_<state> columns, filters are compared by their residuals: how well each predicts the next measurement.");
            if (summary.Filters.Values.Max(filter => filter.Settling?.Values.Max()) is > 0 and var settling)
                terminal.Out.WriteLine($"The RMS leaves out up to {settling:N0} of the first residuals, while the filters settle.");
        }

        if (hasGated)
            terminal.Out.WriteLine("The NIS is of the measurements that passed the gate.");

        foreach (var (name, filter) in summary.Filters)
        {
            if (hasTruth && filter.Gain?[scores[0]] is { Value: not null } gain)
                terminal.Out.WriteLine(Verdict(name, filter.Baseline!, gain));
        }

        if (summary.Best is { } best)
            terminal.Out.WriteLine(best.Describe(summary));
    }

    /// <param name="summary">The filters' figures.</param>
    /// <param name="inputs">The scenario and the log, as the user named them, for the commands that a warning suggests.</param>
    /// <param name="terminal">Where the warnings go.</param>
    public static void Warn(LogSummary summary, string inputs, Terminal terminal)
    {
        var nextStep = $"Next, try 'qkf fit-noise {inputs} --mixture'. For the process noise there is 'qkf tune'.";
        foreach (var (sensor, count) in summary.Repeated ?? [])
        {
            terminal.Warn($"The sensor {sensor} has a correlation_time, so {count:N0} of its measurements were not used: each repeats its "
                + "source at one time. If they come from several anchors or satellites, tell those apart with the sensor's 'source'.");
        }

        foreach (var (name, filter) in summary.Filters)
        {
            if (filter.FailedAt is { } time)
            {
                terminal.Warn($"{name} failed at time {time}, where its prediction was not finite, and has no estimates from there on. "
                    + (filter.Failure ?? Advice.CheckDynamics));
            }
            else if (filter is { Lost: > 0, DivergedAt: null })
            {
                terminal.Warn(
                    $"{name} lost the track: its last error is far beyond its own covariance. Check the prior, the noises and the units.");
            }

            if (filter.LostDigitsAt is { } doubtful)
            {
                terminal.Warn($"The smoothed estimates of {name} may be wrong up to time {doubtful}. It knows a measured combination "
                    + "of its states so much better than the states themselves that rounding hides it. Make that combination a state, "
                    + "remove a growing state that nothing measures, or add process noise.");
            }

            if (filter.Gated > 0)
                terminal.Warn($"{name} left out {filter.Gated:N0} of the measurements at its gate.");
            var health = new FilterHealth(name, summary.Rows, nextStep)
            {
                Nees = filter.Nees,
                ExpectedNees = filter.ExpectedNees,
                Nis = filter.Nis,
                ExpectedNis = filter.ExpectedNis,
                Updates = filter.Updates,
                Fallbacks = filter.Fallbacks,
                Gated = filter.Gated,
                Skipped = filter.Skipped,
                Diverged = filter.DivergedAt is not null || filter is { Lost: > 0, FailedAt: null },
            };
            foreach (var warning in health.Warnings())
                terminal.Warn(warning);
        }
    }

    private static string Verdict(string name, string baseline, Gain gain) => gain switch
    {
        _ when Math.Abs(gain.Value!.Value) < 5e-4 =>
            $"{name} does the same as {baseline} on this log. It gains only from noise that is not Gaussian, or a curved sensor.",
        { Low: null } => $"This log is too short to tell whether {name} is better than {baseline}.",
        { Low: > 0 } => $"{name} is better than {baseline} on this log.",
        { High: < 0 } => $"{name} is worse than {baseline} on this log. 'qkf fit-noise' shows whether the noise is as the scenario says.",
        _ => $"On this log, the difference between {name} and {baseline} could be chance.",
    };

    private static string Figure(double? value, int digits) => TextTable.Figure(value ?? double.NaN, digits);

    private static string[] When(bool condition, Func<string> cell) => condition ? [cell()] : [];
}
