using System.Text.Json.Serialization;

namespace Qkf.Experiments.Campaigns;

/// <summary>The filter of a campaign that lost the fewest runs and then has the smallest error, and how it compares.</summary>
/// <param name="Filter">Its name.</param>
/// <param name="RunnerUp">The next best.</param>
/// <param name="Score">The state or group whose RMSE is compared.</param>
/// <param name="Gain">On the runner-up, in that RMSE, from paired runs. It is negative where lost runs outweighed it.</param>
internal sealed record BestInCampaign(string Filter, string RunnerUp, string Score, Gain Gain)
{
    /// <summary>Filters whose lost runs differ by less than one in this many runs are compared by their errors.</summary>
    private const double RunsPerLoss = 1000;

    /// <summary>How many runs each filter lost. Null in the summaries of 0.2.0.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, long>? Lost { get; init; }

    /// <summary>
    /// The filters that have an error, the best first. An RMSE does not show that a filter was sure of a wrong estimate, and one that
    /// failed has no errors from then on, which flatters it. So lost runs rank first, and failures next.
    /// </summary>
    public static List<string> Rank(IReadOnlyDictionary<string, FilterSummary> filters, string score, long runs)
    {
        var scored = filters.Where(filter => filter.Value.Rmse[score] is not null).ToList();
        var fewest = scored.Min(filter => (long?)filter.Value.Lost);
        return
        [
            .. from filter in scored
               let lost = filter.Value.Lost
               orderby lost - fewest < runs / RunsPerLoss ? 0 : lost, filter.Value.Failed, filter.Value.Rmse[score]
               select filter.Key,
        ];
    }

    /// <summary>The verdict in words.</summary>
    /// <param name="filters">The figures of all the campaign's filters.</param>
    /// <param name="where">In a sweep, which campaign this is, with a space in front.</param>
    public string Describe(IReadOnlyDictionary<string, FilterSummary> filters, string where = "")
    {
        var (best, own) = ($"The best filter{where} is {Filter}", filters[Filter]);
        var rivals = filters.Where(filter => filter.Key != Filter).ToList();
        var losses = Counts("lost", filter => filter.Lost);
        var (name, closest) = rivals.MinBy(rival => rival.Value.Rmse[Score] ?? double.PositiveInfinity);
        if (closest.Rmse[Score] < own.Rmse[Score])
        {
            var reason = closest.Failed > own.Failed ? $"{losses}. It {Counts("failed in", filter => filter.Failed)}" : losses;
            var lead = FormattableString.Invariant($"{100 * (1 - (closest.Rmse[Score] / own.Rmse[Score])):F1}%");
            return $"{best}: it {reason}. That outweighs the {Score} RMSE, in which {name} is {lead} lower.";
        }

        var margin = FormattableString.Invariant($"its {Score} RMSE is {100 * Gain.Value:F1}% below that of {RunnerUp}, the next.");
        var verdict = Gain switch
        {
            { Value: null or < -Gain.Negligible } => $"{best}, by its {Score} RMSE.",
            { Value: < Gain.Negligible } => $"{best}, tied with {RunnerUp} in {Score} RMSE.",
            { Low: > 0 } => $"{best}: {margin}",
            _ => $"{best}: {margin} That lead could be chance; more --runs would tell.",
        };
        return filters.Values.All(filter => filter.Lost == 0)
            ? verdict
            : $"{verdict} {(rivals.Exists(rival => rival.Value.Lost < own.Lost) ? "But it" : "It")} {losses}.";

        string Counts(string verb, Func<FilterSummary, long> count)
        {
            var others = rivals.ConvertAll(rival => FormattableString.Invariant($"{count(rival.Value):N0} for {rival.Key}"));
            var list = others.Count > 1 ? $"{string.Join(", ", others[..^1])} and {others[^1]}" : others[0];
            return FormattableString.Invariant($"{verb} {count(own):N0} {(count(own) == 1 ? "run" : "runs")}, against {list}");
        }
    }
}
