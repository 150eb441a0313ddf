using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Qkf.Results.Tables;
using Qkf.Scenarios;
using Qkf.Scenarios.Tracking;

namespace Qkf.Results.Tracking;

/// <summary>Each filter's figures over the runs so far. Filters see the same detections, so their differences are taken run by run.</summary>
internal sealed class TrackingSummary
{
    private readonly TrackingScenario tracking;
    private readonly int?[] baselines;
    private readonly Standing[] standings;

    public TrackingSummary(TrackingScenario tracking, byte[]? saved = null)
    {
        this.tracking = tracking;
        baselines = [.. Filters.Select(BaselineOf)];
        standings = saved is null ? new Standing[Filters.Count] : MemoryMarshal.Cast<byte, Standing>(saved).ToArray();
    }

    private IReadOnlyList<ScenarioFilter> Filters => tracking.Scenario.Filters;

    /// <summary>Adds what <see cref="SceneRecorder.Finish"/> gave for the next run.</summary>
    public void Add(byte[] run)
    {
        var tallies = MemoryMarshal.Cast<byte, Tally>(run);
        for (var i = 0; i < standings.Length; i++)
        {
            var (total, gospa, difference) = standings[i];
            var own = tallies[i].MeanGospa;
            standings[i] = new(total + tallies[i], gospa.With(own), difference.With(own - tallies[baselines[i] ?? i].MeanGospa));
        }
    }

    public byte[] Save() => MemoryMarshal.AsBytes(standings.AsSpan()).ToArray();

    public string ToJson()
    {
        var (total, gospa, _) = standings[0];
        var metric = double.IsNaN(total.Gospa) ? null : tracking.RequireMetric();
        return SummaryJson.Text(new JsonObject
        {
            ["runs"] = gospa.Count,
            ["scans"] = (long)total.Scans / gospa.Count,
            ["cutoff"] = metric?.Cutoff,
            ["order"] = metric?.Order,
            ["unit"] = tracking.PositionStates.Select(state => state.Unit).Distinct().ToArray() is [var unit] ? unit : null,
            ["filters"] = SummaryJson.Object(Filters.Select((filter, i) => (filter.Name, (JsonNode?)Describe(i)))),
        });
    }

    private static JsonArray? Interval(Spread spread) => spread.Interval is var (lower, upper) ? [lower, upper] : null;

    // A quadratic filter is measured against its linear twin, and any other against the first, unless that is the same pair again.
    private int? BaselineOf(ScenarioFilter filter, int index) =>
        filter.Baseline is { } twin ? Filters.Index().First(other => other.Item.Name == twin).Index
        : index > 0 && Filters[0].Baseline != filter.Name ? 0
        : null;

    private JsonObject Describe(int filter)
    {
        var (total, gospa, difference) = standings[filter];
        var baseline = baselines[filter];
        return new()
        {
            ["kind"] = Filters[filter].Kind.Name,
            ["gospa"] = SummaryJson.Number(gospa.Mean),
            ["gospa_ci"] = Interval(gospa),
            ["localisation"] = SummaryJson.Number(total.Mean(total.Localisation)),
            ["missed"] = SummaryJson.Number(total.Mean(total.Missed)),
            ["false"] = SummaryJson.Number(total.Mean(total.False)),
            ["missed_targets"] = SummaryJson.Number(total.Mean(total.MissedTargets)),
            ["false_tracks"] = SummaryJson.Number(total.Mean(total.FalseTracks)),
            ["switches"] = SummaryJson.Number(total.Switches / gospa.Count),
            ["rmse"] = new JsonObject { ["position"] = SummaryJson.Number(total.Rmse) },
            ["tracks"] = total.Mean(total.Tracks),
            ["targets"] = SummaryJson.Number(total.Mean(total.Targets)),
            ["baseline"] = baseline is null ? null : Filters[baseline.Value].Name,
            ["gain"] = baseline is null ? null : SummaryJson.Number(1 - gospa.Mean / standings[baseline.Value].Gospa.Mean),
            ["difference"] = baseline is null ? null : SummaryJson.Number(difference.Mean),
            ["difference_ci"] = baseline is null ? null : Interval(difference),
        };
    }

    private readonly record struct Standing(Tally Total, Spread Gospa, Spread Difference);
}
