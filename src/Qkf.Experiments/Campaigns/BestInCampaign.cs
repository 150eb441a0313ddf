namespace Qkf.Experiments.Campaigns;

/// <summary>The filter of a campaign with the smallest error, whatever its kind, and how it compares with the next.</summary>
/// <param name="Filter">Its name.</param>
/// <param name="RunnerUp">The next best.</param>
/// <param name="Score">The state or group whose RMSE decided.</param>
/// <param name="Gain">On the runner-up, in that RMSE, from paired runs.</param>
internal sealed record BestInCampaign(string Filter, string RunnerUp, string Score, Gain Gain)
{
    /// <summary>The verdict as a sentence.</summary>
    /// <param name="filters">The figures of all the campaign's filters.</param>
    /// <param name="where">In a sweep, which campaign this is, with a space in front.</param>
    public string Describe(IReadOnlyDictionary<string, FilterSummary> filters, string where = "")
    {
        var best = $"The best filter{where} is {Filter}";
        var margin = FormattableString.Invariant($"its {Score} RMSE is {100 * Gain.Value:F1}% below that of {RunnerUp}, the next.");
        var verdict = Gain switch
        {
            _ when filters[RunnerUp].Failed > filters[Filter].Failed => $"{best}: the others failed in more runs.",
            { Value: null } => $"{best}, by its {Score} RMSE.",
            { Value: < Gain.Negligible } => $"{best}, tied with {RunnerUp} in {Score} RMSE.",
            { Low: > 0 } => $"{best}: {margin}",
            _ => $"{best}: {margin} That lead could be chance; more --runs would tell.",
        };
        return filters[Filter].Lost > filters[RunnerUp].Lost ? $"{verdict} But it lost more runs than {RunnerUp}." : verdict;
    }
}
