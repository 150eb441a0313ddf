using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Runs the <see cref="QuadraticUpdate{T}"/>, and decides which kind is taken: quadratic, linear, or none.</summary>
internal sealed class LeastSquaresCorrector : Corrector
{
    private readonly bool isQuadratic;
    private readonly Lazy<Corrector> repair;
    private readonly Lazy<Corrector>? forPriorShape;

    public LeastSquaresCorrector(Sensor sensor, Moments moments, bool isQuadratic, Safeguard? safeguard = null)
        : this(sensor, moments.ProjectorFor(sensor.Model, isQuadratic), isQuadratic, safeguard)
    {
        if (isQuadratic && moments == Moments.Linearized)
            forPriorShape = new(() => new LeastSquaresCorrector(sensor, new ShapedProjector(sensor.Model.StateSize), true, safeguard));
    }

    private LeastSquaresCorrector(Sensor sensor, Projector projector, bool isQuadratic, Safeguard? safeguard)
        : base(new(sensor, projector, isQuadratic))
    {
        (this.isQuadratic, Safeguard) = (isQuadratic, safeguard);
        repair = new(() => new LeastSquaresCorrector(sensor, Moments.FifthDegree, isQuadratic, safeguard));
    }

    public Safeguard? Safeguard { get; }

    public override void Correct(FilterState state, in Measurement measurement, double gate, Workspace work)
    {
        if (state.Shape is not null && forPriorShape is not null)
        {
            forPriorShape.Value.Correct(state, measurement, gate, work);
            return;
        }

        var projection = Predictor.Compare(state, measurement, work);
        var verdict = isQuadratic && !ExtendedPrecision.IsHeld(state)
            ? TryQuadratic(state, measurement, projection, gate, work)
            : Verdict.FallBack;
        var precise = verdict == Verdict.Take ? [] : ProposeLinear(state, measurement, projection, work);
        if ((verdict == Verdict.Take ? StepStatus.Quadratic : Judge(new(state.Candidate), gate)) is not { } status)
        {
            repair.Value.Correct(state, measurement, gate, work);
            state.Repaired = true;
            return;
        }

        var diagnosis = new Diagnosis(state.Candidate);
        var (nis, likelihood) = status == StepStatus.Skipped
            ? (double.NaN, default)
            : (diagnosis.Nis, diagnosis.Likelihood(measurement.Count));
        Report(state, status, nis, likelihood, projection.Residual, measurement, work);
        if (!status.IsCorrection())
            return;

        if (Predictor.Projector is MemberProjector)
            EnsembleUpdate.Finish(state, measurement, projection, Safeguard, work);
        else
            state.KeepOnlyMoments();
        state.Accept();
        if (!precise.IsEmpty)
        {
            ExtendedPrecision.Keep(state, precise, work);
            state.IsTempered = true;
        }

        if (verdict == Verdict.FallBackAndWiden)
            Safeguard!.Widen(state, measurement, work);
    }

    /// <summary>The linear update in the place of another that could not be taken.</summary>
    public void FallBack(FilterState state, in Measurement measurement, double gate, Workspace work)
    {
        Correct(state, measurement, gate, work);
        if (state.Status == StepStatus.Linear)
            state.Amend(StepStatus.FellBack, state.Step.Likelihood);
    }

    private Verdict TryQuadratic(FilterState state, in Measurement measurement, in Projection projection, double gate, Workspace work)
    {
        projection.Plan.Quadratic.Run(state.Current, projection.Cells, projection.Noise, state.Candidate);
        var proposal = new Diagnosis(state.Candidate);
        if (!(proposal.Nis <= gate && proposal.IsAccurate && proposal.HasProperCovariance))
            return Verdict.FallBack;
        if (Safeguard is null)
            return Verdict.Take;
        if (!proposal.HasProperTerms)
            return Verdict.FallBack;

        var memory = Safeguard.Recall(state);
        var verdict = Safeguard.Judge(proposal.Nis, proposal.QuadraticNis, measurement.Count, ref memory);
        if (verdict != Verdict.Take && !Predictor.IsLinearized && Misfit.FavoursCandidate(state, measurement, projection, work))
            return Verdict.Take;
        Safeguard.Keep(state, memory);
        return verdict;
    }

    /// <summary>Leaves the linear update as the candidate. Returns its covariance if that took more digits than doubles have.</summary>
    private Span<DoubleDouble> ProposeLinear(
        FilterState state, scoped in Measurement measurement, scoped in Projection projection, Workspace work)
    {
        if (Predictor.Projector is not (JacobianProjector or PointProjector))
        {
            projection.ProposeLinear(state, work);
            return [];
        }

        projection.Plan.Linear.Run(state.Current, projection.Cells, projection.Noise, state.Candidate);
        var diagnosis = new Diagnosis(state.Candidate);
        var isProper = diagnosis.HasProperTerms && diagnosis.HasProperCovariance;
        return diagnosis.IsFinite && ((isProper && !diagnosis.IsAccurate) || ExtendedPrecision.IsHeld(state))
            ? PreciseUpdate.Propose(state, projection, measurement.Sensor.Model.Reads.AsSpan(), work)
            : [];
    }

    /// <summary>What becomes of a linear update. Null means that the projection itself is impossible.</summary>
    private StepStatus? Judge(Diagnosis diagnosis, double gate) =>
        !diagnosis.IsFinite ? StepStatus.Skipped
        : !diagnosis.HasProperTerms || !diagnosis.HasProperCovariance ? null
        : diagnosis.Nis > gate ? StepStatus.Gated
        : isQuadratic ? StepStatus.FellBack : StepStatus.Linear;
}
