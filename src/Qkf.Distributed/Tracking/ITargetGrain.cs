using Orleans.Concurrency;
using Qkf.Tracking;
using Qkf.Tracking.Association;
using Qkf.Tracking.Scans;
using Qkf.Tracking.Targets;

namespace Qkf.Distributed.Tracking;

/// <summary>One supposed target. It lives on the silo of its scene, so what they exchange is shared and never serialised.</summary>
/// <remarks>
/// Each call finishes one scan and predicts to the next, which halves the calls. The grain ends with its track, or after the last scan.
/// </remarks>
[Alias("Target")]
internal interface ITargetGrain : IGrainWithStringKey
{
    /// <summary>Takes over a track as it stands after the scan.</summary>
    [Alias("Adopt"), ResponseTimeout(ISceneGrain.Patience)]
    Task<Immutable<TargetReport?>> AdoptAsync(Immutable<ScanOrder> order, Immutable<Track> track);

    [Alias("Correct"), ResponseTimeout(ISceneGrain.Patience)]
    Task<Immutable<TargetReport?>> CorrectAsync(Immutable<ScanOrder> order, Immutable<Evidence> evidence);

    [Alias("End"), OneWay]
    Task EndAsync();
}

/// <summary>What all the targets of a scene need for one scan. <paramref name="Next"/> is null at the last.</summary>
internal sealed record ScanOrder(TargetFilter Filter, ScanContext Scan, ScanContext? Next)
{
    public Prediction? Predict(Track? track) => track is null || Next is null ? null : Filter.Predict(track, Next);
}

/// <summary>A track after a scan, and what it expects of the next if there is one.</summary>
internal sealed record TargetReport(Track Track, Expectation? Expectation)
{
    /// <summary>A target's answer, which is null for a track that has ended.</summary>
    public static Task<Immutable<TargetReport?>> Of(Track? track, Prediction? next) =>
        Task.FromResult(new Immutable<TargetReport?>(track is null ? null : new(track, next?.Expectation)));
}
