using System.Text.Json.Serialization;
using Qkf.Experiments.Campaigns;

namespace Qkf.Experiments.Logs;

/// <summary>The filter that did best on a log, whatever its kind, and how it compares with the next.</summary>
/// <param name="Filter">Its name.</param>
/// <param name="RunnerUp">The next best.</param>
/// <param name="Score">The state or group whose RMSE decided. Without truth there is none, and the log-likelihood decides.</param>
/// <param name="Gain">On the runner-up, in that RMSE.</param>
internal sealed record BestFilter(
    string Filter,
    string RunnerUp,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Score,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] Gain? Gain)
{
    // Smaller differences would be printed as 0.0%, or are no evidence.
    private const double NegligibleGain = 5e-4;
    private const double NegligibleLogLikelihood = 2;

    /// <param name="summary">The filters' figures.</param>
    /// <param name="gainOn">The gain of one filter on another, with its interval.</param>
    public static BestFilter? Of(LogSummary summary, Func<string, string, Gain> gainOn)
    {
        var score = summary.Headline.Count > 0 ? summary.Headline[0] : null;

        // A filter that stopped early has been scored on fewer rows, and so has the likelihood of one that skipped some.
        var ranked = summary.Filters
            .Select(filter => (Name: filter.Key, Cost: CostOf(filter.Value), IsWhole: IsWhole(filter.Value)))
            .OrderBy(filter => !filter.IsWhole).ThenBy(filter => filter.Cost ?? double.PositiveInfinity)
            .ToList();
        return ranked is [{ Cost: not null, IsWhole: true } best, var next, ..]
            ? new(best.Name, next.Name, score, score is null ? null : gainOn(best.Name, next.Name))
            : null;

        double? CostOf(LogFilterSummary filter) => score is null ? -filter.LogLikelihood : filter.Rmse[score];

        bool IsWhole(LogFilterSummary filter) =>
            filter.FailedAt is null && (score is not null || filter.Skipped == summary.Filters.Values.Min(other => other.Skipped));
    }

    /// <summary>The verdict as a sentence, for the terminal and the report alike.</summary>
    public string Describe(LogSummary summary)
    {
        var lead = summary.Filters[Filter].LogLikelihood - summary.Filters[RunnerUp].LogLikelihood;
        var (best, error) = ($"The best filter on this log is {Filter}", $"{Score} RMSE");
        var verdict = Gain switch
        {
            null when Math.Abs(lead ?? double.NaN) < NegligibleLogLikelihood =>
                $"{best} by its log-likelihood, but {RunnerUp} predicts the measurements as well.",
            null => $"{best} by its log-likelihood: it found the measurements the most probable. Only truth can show its errors.",
            { Value: null } => $"{best}, by its {error}.",
            { Value: < NegligibleGain } => $"{best}, tied with {RunnerUp} in {error}.",
            { Low: null } => $"{best}: {Margin()} The log is too short to tell whether that is chance.",
            { Low: > 0 } => $"{best}: {Margin()}",
            _ => $"{best}: {Margin()} That lead could be chance.",
        };
        var keepers = string.Join(", ", summary.Filters.Where(filter => filter.Value.Lost == 0).Select(filter => filter.Key));
        return summary.Filters[Filter].Lost > 0 && keepers.Length > 0 ? $"{verdict} But it lost the track, unlike {keepers}." : verdict;

        string Margin() => FormattableString.Invariant($"its {error} is {100 * Gain!.Value:F1}% below that of {RunnerUp}, the next.");
    }
}
