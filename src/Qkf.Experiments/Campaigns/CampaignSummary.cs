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

    public required ulong Seed { get; init; }

    /// <summary>The states and groups that a table of results should show first.</summary>
    public required IReadOnlyList<string> Headline { get; init; }

    /// <summary>Of the states and groups that have one.</summary>
    public required OrderedDictionary<string, string> Units { get; init; }

    /// <summary>Runs in which the simulation itself stopped being finite. They are lost for every filter.</summary>
    public long FailedSimulations { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public OrderedDictionary<string, FilterSummary>? Filters { get; init; }

    /// <summary>Takes the place of <see cref="Filters"/> in a sweep.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SweepSummary? Sweep { get; init; }

    /// <summary>The results of each swept value; without a sweep, one set with no value.</summary>
    [JsonIgnore]
    public IReadOnlyList<VariantSummary> Campaigns => Sweep?.Campaigns ?? [new(null, Filters!)];

    public static CampaignSummary Of(Campaign campaign, IReadOnlyList<Tally> tallies)
    {
        var scenario = campaign.Scenario;
        var units = scenario.States.Select(state => (state.Name, state.Unit))
            .Concat(scenario.Groups.Select(group => (group.Name, group.Unit)));
        var variants = tallies.Select(
            tally => new VariantSummary(campaign.SweepsNumbers ? tally.Variant.Number : tally.Variant.Value, tally.Summarize()));
        return new CampaignSummary
        {
            Title = scenario.Title,
            Runs = campaign.Runs,
            Seed = campaign.Seed,
            Headline = [.. Score.Headline(scenario).Select(score => score.Name)],
            Units = new(units.Where(each => each.Unit is not null).Select(each => KeyValuePair.Create(each.Name, each.Unit!))),
            FailedSimulations = tallies.Sum(tally => tally.FailedSimulations),
            Filters = campaign.SweepKey is null ? tallies[0].Summarize() : null,
            Sweep = campaign.SweepKey is { } key ? new SweepSummary(key, [.. variants]) : null,
        };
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
internal sealed record VariantSummary(JsonNode? Value, OrderedDictionary<string, FilterSummary> Filters);

/// <summary>One filter over all runs and steps. A figure is null where no step was finite.</summary>
internal sealed record FilterSummary
{
    public required string Kind { get; init; }

    public required OrderedDictionary<string, double?> Rmse { get; init; }

    public required double? Nees { get; init; }

    public required double? Nis { get; init; }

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
}

/// <summary>The share by which a filter's RMSE is below its baseline's, with a 95% confidence interval.</summary>
internal sealed record Gain(double? Value, double? Low, double? High);

internal static class Figure
{
    /// <summary>JSON has no NaN or infinity.</summary>
    public static double? Of(double value) => double.IsFinite(value) ? value : null;
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, RespectNullableAnnotations = true, RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(CampaignSummary))]
internal sealed partial class SummaryContext : JsonSerializerContext;
