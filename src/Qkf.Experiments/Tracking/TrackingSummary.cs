using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Tracking;

/// <summary>What <c>--json</c> prints. Users' scripts read these names, in snake case, so they may be added to but never changed.</summary>
internal sealed record TrackingSummary
{
    public string? Title { get; init; }

    public required long Runs { get; init; }

    /// <summary>In each run.</summary>
    public required long Scans { get; init; }

    /// <summary>GOSPA's c. It is null without truth, as is every figure that needs truth.</summary>
    public double? Cutoff { get; init; }

    /// <summary>GOSPA's p.</summary>
    public double? Order { get; init; }

    /// <summary>The unit of position.</summary>
    public string? Unit { get; init; }

    public required OrderedDictionary<string, TrackingScores> Filters { get; init; }

    public static TrackingSummary Parse(string json) =>
        JsonSerializer.Deserialize(json, TrackingJson.Default.TrackingSummary) ?? throw new JsonException("It holds no summary.");

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, TrackingJson.Default.TrackingSummary)!);
}

/// <summary>One filter's figures. Unless said otherwise, each is a mean over all scans of all runs.</summary>
internal sealed record TrackingScores
{
    public required string Kind { get; init; }

    public double? Gospa { get; init; }

    /// <summary>The 95% confidence interval of <see cref="Gospa"/>. One run gives none.</summary>
    public double[]? GospaCi { get; init; }

    public double? Localisation { get; init; }

    public double? Missed { get; init; }

    public double? False { get; init; }

    public double? MissedTargets { get; init; }

    public double? FalseTracks { get; init; }

    /// <summary>The mean number in a whole run.</summary>
    public double? Switches { get; init; }

    /// <summary>Of <c>position</c>, over the targets that have a track.</summary>
    public required Dictionary<string, double?> Rmse { get; init; }

    /// <summary>Confirmed tracks.</summary>
    public required double Tracks { get; init; }

    public double? Targets { get; init; }

    /// <summary>In all runs, the tracks that ended because their prediction stopped being finite.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long FailedTracks { get; init; }

    /// <summary>Why the first of them did, with the cure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Failure { get; init; }

    /// <summary>The filter that the figures below compare this one with.</summary>
    public string? Baseline { get; init; }

    /// <summary>The share of the baseline's GOSPA that this filter saves.</summary>
    public double? Gain { get; init; }

    /// <summary>This filter's GOSPA less the baseline's.</summary>
    public double? Difference { get; init; }

    public double[]? DifferenceCi { get; init; }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(TrackingSummary))]
internal sealed partial class TrackingJson : JsonSerializerContext;
