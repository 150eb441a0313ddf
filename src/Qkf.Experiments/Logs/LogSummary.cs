using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Data.Tables;
using Qkf.Experiments.Campaigns;
using Qkf.Filters;

namespace Qkf.Experiments.Logs;

/// <summary>
/// What <c>qkf filter --json</c> prints. Users' scripts read these names, in snake case, so they may be added to but never changed.
/// </summary>
internal sealed record LogSummary
{
    public required string? Title { get; init; }

    /// <summary>A log is one run, so that a script for campaigns reads this summary too.</summary>
    public int Runs { get; } = 1;

    public required long Rows { get; init; }

    public required bool Smoothed { get; init; }

    /// <summary>The states and groups that a table of results should show first. Without truth there are none.</summary>
    public required IReadOnlyList<string> Headline { get; init; }

    /// <summary>Of the states and groups that have one.</summary>
    public required OrderedDictionary<string, string> Units { get; init; }

    public required OrderedDictionary<string, LogFilterSummary> Filters { get; init; }

    /// <summary>Null if there is nothing to choose between, and in the summaries of 0.1.0.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BestFilter? Best { get; init; }

    /// <summary>For each sensor with a correlation time, how many measurements went unused as repeats of a source at one time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, long>? Repeated { get; init; }

    public static LogSummary Of(LogRun run, IReadOnlyList<RowFilter> filters, IReadOnlyList<LogScore> scores)
    {
        var scenario = run.Scenario;
        var scored = scores[0].Scores;
        var units = scenario.States.Select(state => (state.Name, state.Unit))
            .Concat(scenario.Groups.Select(group => (group.Name, group.Unit)));
        var names = scenario.Filters.Select(filter => filter.Name).ToList();
        var components = scenario.Components.Select(component => component.Name).ToList();
        var summary = new LogSummary
        {
            Title = scenario.Title,
            Rows = run.Log.Rows,
            Smoothed = run.Smooth,
            Headline = [.. scores[0].Headline.Select(score => score.Name)],
            Units = new(units.Where(each => each.Unit is not null).Select(each => KeyValuePair.Create(each.Name, each.Unit!))),
            Filters = ByName(names, Summarize),
        };
        return summary with { Best = BestFilter.Of(summary, HeadlineGain) };

        Gain HeadlineGain(string filter, string other) => scores[names.IndexOf(filter)]
            .GainOn(scores[names.IndexOf(other)], scored.Index().First(score => score.Item.Name == summary.Headline[0]).Index);

        LogFilterSummary Summarize(int index)
        {
            var (filter, score, baseline) = (filters[index], scores[index], scenario.Filters[index].Baseline);
            var known = run.Log.StatesWithTruth.Length;
            return new()
            {
                Kind = scenario.Filters[index].Kind.Name,
                Rmse = ByName(scored.Select(each => each.Name), i => Figure.Of(score.Rmse(i))),
                Nees = Figure.Of(score.Nees),
                ExpectedNees = known > 0 ? known : null,
                Nis = Figure.Of(score.Nis),
                ExpectedNis = Figure.Of(score.ExpectedNis),
                ResidualRms = ByName(components, i => Figure.Of(score.Residuals(i).Rms)),
                Settling = ByName(components, i => score.Residuals(i).SettlingCount()),
                LogLikelihood = filter.FailedAt is null ? Figure.Of(filter.LogLikelihood) : null,
                Lost = filter.FailedAt is not null || filter.IsDiverged || score.LastNees > 100 + (2 * known) ? 1 : 0,
                FailedAt = filter.FailedAt,
                Failure = filter.State.Failure?.Value,
                DivergedAt = filter.DivergedAt,
                Updates = filter.Updates.Sum(),
                Fallbacks = filter.Updates[(int)StepStatus.FellBack],
                Gated = filter.Updates[(int)StepStatus.Gated],
                Skipped = filter.Updates[(int)StepStatus.Skipped],
                Baseline = baseline,
                Gain = baseline is null
                    ? null
                    : ByName(scored.Select(each => each.Name), i => score.GainOn(scores[names.IndexOf(baseline)], i)),
            };
        }
    }

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, LogJson.Default.LogSummary)!);

    private static OrderedDictionary<string, T> ByName<T>(IEnumerable<string> names, Func<int, T> value) =>
        new(names.Select((name, index) => KeyValuePair.Create(name, value(index))));
}

/// <summary>One filter over a whole log. A figure is null where no row gave one.</summary>
internal sealed record LogFilterSummary
{
    public required string Kind { get; init; }

    public required OrderedDictionary<string, double?> Rmse { get; init; }

    public required double? Nees { get; init; }

    /// <summary>The number of states that have a truth column.</summary>
    public required int? ExpectedNees { get; init; }

    /// <summary>Over the measurements that passed the gate.</summary>
    public required double? Nis { get; init; }

    /// <summary>The mean number of components in a row.</summary>
    public required double? ExpectedNis { get; init; }

    /// <summary>How well each component was predicted from the rows before it, once the filter had settled.</summary>
    public required OrderedDictionary<string, double?> ResidualRms { get; init; }

    /// <summary>For each component, how many of its first residuals <see cref="ResidualRms"/> leaves out.</summary>
    public OrderedDictionary<string, int>? Settling { get; init; }

    /// <summary>Of all the measurements, each under the density that the filter predicted for it.</summary>
    public double? LogLikelihood { get; init; }

    public required int Lost { get; init; }

    /// <summary>The time at which its prediction stopped being finite.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FailedAt { get; init; }

    /// <summary>Why it failed, with the cure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Failure { get; init; }

    /// <summary>The first time at which its estimate was too far off for a sensor's formula to be evaluated.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? DivergedAt { get; init; }

    /// <summary>The last time at which the smoother needed digits that the filter had rounded away.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LostDigitsAt { get; init; }

    /// <summary>How many measurements it was given, whether it used them or not.</summary>
    public long Updates { get; init; }

    public required long Fallbacks { get; init; }

    public required long Gated { get; init; }

    public required long Skipped { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Baseline { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, Gain>? Gain { get; init; }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(LogSummary))]
internal sealed partial class LogJson : JsonSerializerContext;
