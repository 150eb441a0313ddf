using System.Runtime.InteropServices;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking.Targets;

namespace Qkf.Experiments.Tracking;

/// <summary>
/// Each filter's figures over the runs so far. Filters see the same detections, so their differences are taken run by run.
/// </summary>
internal sealed class TrackingTotals
{
    private readonly TrackingScenario tracking;
    private readonly int?[] baselines;
    private readonly FilterTotals[] totals;
    private readonly FailedPredictions[] failures;

    public TrackingTotals(TrackingScenario tracking, byte[]? saved = null)
    {
        this.tracking = tracking;
        baselines = [.. Filters.Select(BaselineOf)];
        failures = new FailedPredictions[Filters.Count];
        totals = saved is null ? new FilterTotals[Filters.Count] : Unpack<FilterTotals>(saved);
    }

    private IReadOnlyList<ScenarioFilter> Filters => tracking.Scenario.Filters;

    /// <summary>Each filter's sums, and then each filter's failures.</summary>
    public static byte[] Pack(ReadOnlySpan<byte> sums, IEnumerable<FailedPredictions> failures)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(sums);
        foreach (var failed in failures)
            failed.Write(writer);
        return bytes.ToArray();
    }

    /// <summary>Adds what <see cref="SceneRecorder.Finish"/> gave for the next run.</summary>
    public void Add(byte[] run)
    {
        var sums = Unpack<ScoreSums>(run);
        for (var i = 0; i < totals.Length; i++)
        {
            var (total, gospa, difference) = totals[i];
            var own = sums[i].MeanGospa;
            totals[i] = new(total + sums[i], gospa.With(own), difference.With(own - sums[baselines[i] ?? i].MeanGospa));
        }
    }

    public byte[] Save() => Pack(MemoryMarshal.AsBytes(totals.AsSpan()), failures);

    public TrackingSummary Summarize()
    {
        var (total, gospa, _) = totals[0];
        var metric = double.IsNaN(total.Gospa) ? null : tracking.RequireMetric();
        return new()
        {
            Title = tracking.Scenario.Title,
            Runs = gospa.Count,
            Scans = (long)total.Scans / gospa.Count,
            Cutoff = metric?.Cutoff,
            Order = metric?.Order,
            Unit = tracking.PositionStates.Select(state => state.Unit).Distinct().ToArray() is [var unit] ? unit : null,
            Filters = new(Filters.Select((filter, i) => KeyValuePair.Create(filter.Name, Compared(Scores(i), i)))),
        };
    }

    private static double? Known(double value) => double.IsFinite(value) ? value : null;

    /// <summary>Returns the sums of what <see cref="Pack"/> gave, and adds its failures to those so far.</summary>
    private T[] Unpack<T>(byte[] packed)
        where T : struct
    {
        using var reader = new BinaryReader(new MemoryStream(packed));
        var sums = new T[Filters.Count];
        reader.ReadExactly(MemoryMarshal.AsBytes(sums.AsSpan()));
        foreach (ref var failed in failures.AsSpan())
            failed += FailedPredictions.Read(reader);
        return sums;
    }

    // A quadratic filter is measured against its linear twin, and any other against the first, unless that is the same pair again.
    private int? BaselineOf(ScenarioFilter filter, int index) =>
        filter.Baseline is { } twin ? Filters.Index().First(other => other.Item.Name == twin).Index
        : index > 0 && Filters[0].Baseline != filter.Name ? 0
        : null;

    private TrackingScores Scores(int filter)
    {
        var (total, gospa, _) = totals[filter];
        return new()
        {
            Kind = Filters[filter].Kind.Name,
            Gospa = Known(gospa.Mean),
            GospaCi = gospa.Interval(),
            Localisation = Known(total.Mean(total.Localisation)),
            Missed = Known(total.Mean(total.Missed)),
            False = Known(total.Mean(total.False)),
            MissedTargets = Known(total.Mean(total.MissedTargets)),
            FalseTracks = Known(total.Mean(total.FalseTracks)),
            Switches = Known(total.Switches / gospa.Count),
            Rmse = new() { ["position"] = Known(total.Rmse) },
            Tracks = total.Mean(total.Tracks),
            Targets = Known(total.Mean(total.Targets)),
            FailedTracks = failures[filter].Count,
            Failure = failures[filter].FirstCause,
        };
    }

    private TrackingScores Compared(TrackingScores scores, int filter) => baselines[filter] is not { } baseline ? scores : scores with
    {
        Baseline = Filters[baseline].Name,
        Gain = Known(1 - totals[filter].Gospa.Mean / totals[baseline].Gospa.Mean),
        Difference = Known(totals[filter].Difference.Mean),
        DifferenceCi = totals[filter].Difference.Interval(),
    };

    private readonly record struct FilterTotals(ScoreSums Total, RunningMean Gospa, RunningMean Difference);
}
