using Qkf.Filters.Estimates;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>
/// Runs a linear filter, the shadow, beside one that trusts the stated noise. The estimate reports their <see cref="ShadowPair"/>'s
/// mixture, and neither filter goes on from that report.
/// </summary>
internal static class ShadowFilter
{
    // The shadow's own covariance, while that needs more digits than doubles have.
    private const string PreciseShadow = MemoryLayout.Shadow + ".covariance";

    /// <summary>Advances both filters by a prediction, an update or both.</summary>
    /// <param name="state">Holds the report, and the two filters in its memory.</param>
    /// <param name="reading">If there is an update, it has values and is for that sensor.</param>
    /// <param name="predict">The prediction, if any.</param>
    /// <param name="update">The update, if any.</param>
    /// <param name="work">Scratch memory.</param>
    /// <param name="linearPipeline">The shadow's prediction and update as one step, which may be faster.</param>
    public static void Run(
        FilterState state, in Reading reading, Predict? predict, Update? update, Workspace work, FilterStep? linearPipeline = null)
    {
        var pair = ShadowPair.Open(state);
        var shadow = state.Twin ??= new();
        shadow.Follow(state, pair.Linear);
        if (update?.Sources.Value is { Key: var key })
            state.Recall(key).CopyTo(shadow.Keep(key, state.Recall(key).Length));
        Carry(state, PreciseShadow, shadow, MemoryLayout.PreciseCovariance);

        // A new shadow starts from the filter's points, as it does from its moments.
        KeptPoints.Copy(state, pair.IsHeld ? KeptPoints.ShadowKey : KeptPoints.Key, shadow, KeptPoints.Key);
        if (linearPipeline is not null)
        {
            linearPipeline.Run(shadow, reading, work);
        }
        else
        {
            predict?.ForShadow.Run(shadow, reading, work);
            update?.LinearTwin.Value.Value.Correct(shadow, reading, update.Gate, work);
        }

        state.Replace(pair.Main);
        pair.IsHeld = false;
        Carry(shadow, MemoryLayout.PreciseCovariance, state, PreciseShadow);
        KeptPoints.Copy(shadow, KeptPoints.Key, state, KeptPoints.ShadowKey);
        predict?.Run(state, reading, work);
        if (state.Status != StepStatus.Failed)
            update?.Correct(state, reading, update.Gate, work);

        // A step may have added to the memory, and so moved the pair.
        pair = new(state.Recall(MemoryLayout.Shadow), state.Size);
        (shadow.Status == StepStatus.Failed ? state : shadow).Current.CopyTo(pair.Linear);
        (state.Status == StepStatus.Failed ? shadow : state).Current.CopyTo(pair.Main);
        if (state.Status == StepStatus.Failed)
        {
            pair.LogOdds.Fill(ShadowPair.LeastLogOdds);
            state.Failure = shadow.Status == StepStatus.Failed ? state.Failure : null;
            state.Report(shadow.Status, shadow.Nis, shadow.Step.Likelihood, shadow.Residual);
        }
        else if (update is { Shadow: true } && (state.Status.IsCorrection() || shadow.Status.IsCorrection()))
        {
            Weigh(state, shadow, update, pair, LinkedStates.Of(shadow.Current, update.MeasurementOf(shadow, reading, work), work));
        }

        pair.IsHeld = true;
        pair.Blend(state.Candidate, state.Angles.Span, work);
        state.Accept();
    }

    private static void Carry(FilterState from, string key, FilterState to, string newKey)
    {
        var cells = from.Recall(key);
        cells.CopyTo(to.Keep(newKey, cells.Length));
    }

    private static void Weigh(FilterState state, FilterState shadow, Update update, ShadowPair pair, ReadOnlySpan<int> linked)
    {
        if (pair.Weigh(state.Step.Likelihood, shadow.Step.Likelihood, state.Share, linked) is not var (leads, hasRestarted, likelihood))
            return;
        if (hasRestarted)
            state.KeepOnlyMoments();
        if (!leads || shadow.Status == StepStatus.Failed)
            state.Amend(state.Status, likelihood);
        else
            state.Report(shadow.Status == StepStatus.Linear ? update.ShadowStatus : shadow.Status, shadow.Nis, likelihood, shadow.Residual);
    }
}
