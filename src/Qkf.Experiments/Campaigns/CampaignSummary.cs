using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>What <c>--json</c> prints. Users' scripts read these names, in snake case, so they may be added to but never changed.</summary>
internal sealed record CampaignSummary
{
    public string? Title { get; init; }

    public required long Runs { get; init; }

    /// <summary>The number of the one run that a replay sums up.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public long? Run { get; init; }

    /// <summary>That run's dispersed constants. In a sweep each value has its own.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, double>? Draws { get; init; }

    public required ulong Seed { get; init; }

    /// <summary>The states and groups that a table of results should show first.</summary>
    public required IReadOnlyList<string> Headline { get; init; }

    /// <summary>Of the states and groups that have one.</summary>
    public required OrderedDictionary<string, string> Units { get; init; }

    /// <summary>Runs in which the simulation itself stopped being finite. They are lost for every filter.</summary>
    public long FailedSimulations { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FirstFailure? SimulationFailure { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, FilterSummary>? Filters { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BestInCampaign? Best { get; init; }

    /// <summary>Takes the place of <see cref="Filters"/> in a sweep.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SweepSummary? Sweep { get; init; }

    /// <summary>The results of each swept value; without a sweep, one set with no value.</summary>
    [JsonIgnore]
    public IReadOnlyList<VariantSummary> Campaigns => Sweep?.Campaigns ?? [new(null, Filters!) { Best = Best }];

    public static CampaignSummary Of(Campaign campaign, IReadOnlyList<CampaignTotals> totals)
    {
        var scenario = campaign.Scenario;
        var units = scenario.States.Select(state => (state.Name, state.Unit))
            .Concat(scenario.Groups.Select(group => (group.Name, group.Unit)));
        var variants = totals.Select(Summarize).ToList();
        return new CampaignSummary
        {
            Title = scenario.Title,
            Runs = campaign.Runs,
            Seed = campaign.Seed,
            Headline = [.. Score.Headline(scenario).Select(score => score.Name)],
            Units = new(units.Where(each => each.Unit is not null).Select(each => KeyValuePair.Create(each.Name, each.Unit!))),
            FailedSimulations = totals.Sum(sums => sums.FailedSimulations),
            SimulationFailure = totals.Select(sums => sums.SimulationFailure).FirstOrDefault(failure => failure is not null),
            Filters = campaign.SweepKey is null ? variants[0].Filters : null,
            Best = campaign.SweepKey is null ? variants[0].Best : null,
            Sweep = campaign.SweepKey is { } key ? new SweepSummary(key, variants) : null,
        };

        VariantSummary Summarize(CampaignTotals sums)
        {
            var filters = sums.Summarize();
            var best = sums.Best(filters, campaign.Runs);
            return new(campaign.SweepsNumbers ? sums.Variant.Number : sums.Variant.Value, filters) { Best = best };
        }
    }

    public static CampaignSummary Parse(string json) =>
        JsonSerializer.Deserialize(json, SummaryContext.Default.CampaignSummary) is { } summary
            && (summary.Filters is null) != (summary.Sweep is null)
            ? summary
            : throw new JsonException("It holds no campaign.");

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, SummaryContext.Default.CampaignSummary)!);
}

internal sealed record SweepSummary(string Key, IReadOnlyList<VariantSummary> Campaigns);

/// <summary>The value is a number if all of the sweep's are, and otherwise text.</summary>
internal sealed record VariantSummary(JsonNode? Value, OrderedDictionary<string, FilterSummary> Filters)
{
    /// <summary>In a replay, the run's dispersed constants.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, double>? Draws { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public BestInCampaign? Best { get; init; }
}

/// <summary>One filter over all runs and steps. A figure is null where no step was finite.</summary>
internal sealed record FilterSummary
{
    public required string Kind { get; init; }

    public required OrderedDictionary<string, double?> Rmse { get; init; }

    public required double? Nees { get; init; }

    public required double? Nis { get; init; }

    public double? ExpectedNees { get; init; }

    public double? ExpectedNis { get; init; }

    /// <summary>How many measurements it was given, counted by their components where sensors differ in size.</summary>
    public long Updates { get; init; }

    public required long Lost { get; init; }

    /// <summary>The lost runs whose numbers stopped being finite.</summary>
    public required long Failed { get; init; }

    public required long Fallbacks { get; init; }

    public required long Gated { get; init; }

    public required long Skipped { get; init; }

    /// <summary>The numbers of the first lost runs.</summary>
    public required IReadOnlyList<long> LostRuns { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Baseline { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, Gain>? Gain { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Thrown? Exception { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public FirstFailure? Failure { get; init; }
}

/// <summary>The first run in which a prediction, or the truth, stopped being finite. The cause ends with its cure.</summary>
internal sealed record FirstFailure(long Run, string Cause);

/// <summary>The first exception that a filter threw, and the run that it lost by it.</summary>
internal sealed record Thrown(long Run, string Message)
{
    /// <summary>How many runs it lost to this or any other exception.</summary>
    public long Runs { get; init; }
}

/// <summary>The share by which a filter's RMSE is below its baseline's, with a 95% confidence interval.</summary>
internal sealed record Gain(double? Value, double? Low, double? High)
{
    /// <summary>A smaller gain would be printed as 0.0%.</summary>
    public const double Negligible = 5e-4;

    /// <summary>The baseline's gain on the filter.</summary>
    public Gain Reversed() => new(Invert(Value), Invert(High), Invert(Low));

    private static double? Invert(double? gain) => Figure.Of(1 - (1 / (1 - gain)) ?? double.NaN);
}

internal static class Figure
{
    /// <summary>JSON has no NaN or infinity.</summary>
    public static double? Of(double value) => double.IsFinite(value) ? value : null;
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(CampaignSummary))]
internal sealed partial class SummaryContext : JsonSerializerContext;
