using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Runs an <see cref="UpdateRule"/>.</summary>
/// <param name="linear">The linear update with the same moments, for what the rule cannot take.</param>
/// <param name="rule">Gets the prior as an estimate.</param>
/// <param name="status">What a correction is reported as.</param>
/// <param name="guard">For a polynomial rule: its safeguard, and its form for a straight sensor, whose score the safeguard judges.</param>
internal sealed class RuleCorrector(
    LeastSquaresCorrector linear, UpdateRule rule, StepStatus status, (Safeguard Safeguard, SequentialCorrector Straight)? guard = null)
    : Corrector(linear.Predictor)
{
    public override void Correct(FilterState state, in Measurement measurement, double gate, Workspace work)
    {
        var prior = state.ToEstimate();
        var innovation = new Innovation(Predictor, prior, measurement.Keep());
        var diagnosis = innovation.Diagnosis;
        if (!(diagnosis.IsFinite && diagnosis.HasProperTerms && diagnosis.Nis <= gate) || ExtendedPrecision.IsHeld(state))
        {
            linear.FallBack(state, measurement, gate, work);
            return;
        }

        var posterior = rule.Correct(prior, innovation) ?? throw Require.Refusal($"The rule {rule.GetType().Name} returned no estimate.");
        Require.Length(posterior.Size, prior.Size, "estimate that the rule returned");
        if (!IsProper(posterior, prior, work) || !rule.Trusts(posterior, innovation))
        {
            linear.FallBack(state, measurement, gate, work);
            return;
        }

        if (guard is var (safeguard, straight))
        {
            var memory = safeguard.Recall(state);
            var verdict = safeguard.Judge(diagnosis.Nis, straight.Assess(state, measurement, work).ScoreNis, measurement.Count, ref memory);
            posterior.Mean.CopyTo(state.Candidate);
            if (verdict == Verdict.Take || !Misfit.FavoursCandidate(state, measurement, innovation.Projection, work))
                safeguard.Keep(state, memory);
            else
                verdict = Verdict.Take;
            if (verdict != Verdict.Take)
            {
                linear.FallBack(state, measurement, gate, work);
                if (verdict == Verdict.FallBackAndWiden)
                    safeguard.Widen(state, measurement, work);
                return;
            }
        }

        var moments = posterior.Cells[..state.Current.Length];

        // Where the estimate is so sure that the linear update would not move it either, the rule has left nothing out.
        var isUnchanged = moments.SequenceEqual(state.Current) && !innovation.KalmanUpdate().Cells.StartsWith(state.Current);
        var likelihood = diagnosis.Likelihood(measurement.Count);
        var outcome = isUnchanged ? StepStatus.Gated : status;
        Report(state, outcome, diagnosis.Nis, likelihood, innovation.Projection.Residual, measurement, work);
        KeepUsersMemory(state, posterior);
        if (isUnchanged)
            return;
        moments.CopyTo(state.Candidate);
        state.KeepOnlyMoments();
        state.Accept();
    }

    private static bool IsProper(Estimate posterior, Estimate prior, Workspace work) =>
        double.IsFinite(Simd.Sum(posterior.Mean) + Simd.Sum(posterior.PackedCovariance))
        && Ldl<Real>.Margin(posterior.PackedCovariance.AsReals(), prior.PackedCovariance.AsReals(), prior.Size, work).Value >= 0;

    private static void KeepUsersMemory(FilterState state, Estimate posterior)
    {
        foreach (var (key, _) in state.Layout.Entries.Items.Union(posterior.Layout.Entries.Items))
        {
            if (!key.StartsWith(MemoryLayout.Reserved, StringComparison.Ordinal))
                posterior.Memory(key).CopyTo(state.Keep(key, posterior.Memory(key).Length));
        }
    }
}
