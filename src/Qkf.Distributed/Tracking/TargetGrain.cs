using Orleans.Concurrency;
using Qkf.Distributed.Scheduling;
using Qkf.Tracking;
using Qkf.Tracking.Association;
using Qkf.Tracking.Targets;

namespace Qkf.Distributed.Tracking;

[GrainType("target"), PinnedPlacement]
internal sealed class TargetGrain : Grain, ITargetGrain
{
    /// <summary>The filter's state, at the time of the coming scan.</summary>
    private Prediction? predicted;

    public Task<Immutable<TargetReport?>> AdoptAsync(Immutable<ScanOrder> order, Immutable<Track> track) => Hold(track.Value, order.Value);

    public Task<Immutable<TargetReport?>> CorrectAsync(Immutable<ScanOrder> order, Immutable<Evidence> evidence) =>
        Hold(order.Value.Filter.Correct(predicted ?? throw SceneGrain.StateLost(), evidence.Value, order.Value.Scan), order.Value);

    public Task EndAsync()
    {
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    private Task<Immutable<TargetReport?>> Hold(Track? track, ScanOrder order)
    {
        predicted = order.Predict(track);
        if (predicted is null)
            DeactivateOnIdle();
        return TargetReport.Of(track, predicted);
    }
}
