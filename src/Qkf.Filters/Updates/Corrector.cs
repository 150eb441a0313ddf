using System.Runtime.CompilerServices;
using Qkf.Filters.Algebra;
using Qkf.Filters.Estimates;

namespace Qkf.Filters.Updates;

/// <summary>Carries out an update, and decides which kind it is: quadratic, linear, or none.</summary>
internal sealed class Corrector
{
    private readonly Sensor sensor;
    private readonly Projector projector;
    private readonly double[] bias;
    private readonly double[] cumulants;
    private readonly TrustRegion[] regionByComponents;
    private readonly Kernel linear;
    private readonly Kernel? quadratic;
    private readonly Lazy<Corrector> repair;

    public Corrector(Sensor sensor, Projector projector)
    {
        this.sensor = sensor;
        this.projector = projector;
        var (layout, features) = (projector.Layout, projector.Layout.Features);
        bias = [.. Enumerable.Range(0, features.Components).Select(i => Require.Finite(sensor.Noise.Mean(i), "mean of the noise"))];
        cumulants = features.Cumulants(sensor.Noise);
        regionByComponents = features.Products == 0 ? [] : [.. Enumerable.Range(1, bias.Length).Select(count => new TrustRegion(sensor.Noise, count))];
        linear = Kernel.For(new CorrectionRecipe(layout, Pattern.Of(new(cumulants)), Quadratic: false));
        quadratic = features.Products == 0 ? null : Kernel.For(new CorrectionRecipe(layout, Pattern.Of(new(cumulants)), Quadratic: true));
        repair = new(() => new(sensor, Moments.FifthDegree.ProjectorFor(sensor, features)));
    }

    public bool IsLinearized => projector.Layout.Jacobian is not null;

    public void Correct(FilterState state, in Reading reading, int present, double gate, bool safeguard, Workspace work)
    {
        var measured = reading.Values;
        var context = new ModelContext(reading.Time, state.Interval, reading.Inputs);
        var projection = projector.Project(state, context, work);
        var residual = ToResidual(projection, measured);

        ReadOnlySpan<double> noise = cumulants;
        if (present < measured.Length)
        {
            residual = work.Copy<double>(residual);
            noise = WithoutMissing(projection, measured, work);
        }

        var region = safeguard && quadratic is not null ? regionByComponents[present - 1] : null;
        var correction = new Correction(measured, context, projection, noise, region);
        if (Propose(state, correction, gate, work) is not { } status)
        {
            repair.Value.Correct(state, reading, present, gate, safeguard, work);
            state.Repaired = true;
            return;
        }

        state.Report(status, status == StepStatus.Skipped ? double.NaN : new Diagnosis(state.Candidate).Nis, residual);
        if (status is StepStatus.Gated or StepStatus.Skipped)
            return;
        projector.Finish(state, correction, work);
        state.Accept();
    }

    /// <summary>
    /// <see cref="Correct"/> for a linearised projection, where every component is present and the correction is sound
    /// and inside the gate. In any other case it returns false.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryCorrectPlainly(
        ReadOnlySpan<double> prior, ReadOnlySpan<double> measured, Span<double> projection, Span<double> result, ref StepRecord step, double gate, bool safeguard)
    {
        ToResidual(projection, measured);
        var diagnosis = new Diagnosis(result);
        (quadratic ?? linear).Run(prior, projection, cumulants, result);
        step.Status = quadratic is null ? StepStatus.Linear : StepStatus.Quadratic;
        if (quadratic is not null && safeguard && diagnosis.IsAccurate && !regionByComponents[^1].Admits(diagnosis, ref step.Wariness))
        {
            linear.Run(prior, projection, cumulants, result);
            step.Status = StepStatus.FellBack;
        }

        step.Nis = diagnosis.Nis;
        return diagnosis.IsAccurate && diagnosis.Nis <= gate;
    }

    public MeasurementForecast Forecast(FilterState state, in ModelContext context, Workspace work)
    {
        var projection = projector.Project(state, context, work);
        var joint = new Correction([], context, projection, cumulants, null).Joint(state, projector.Layout, quadratic: false, work);
        var mean = projection[..bias.Length].ToArray();
        for (var i = 0; i < mean.Length; i++)
            mean[i] += bias[i];
        Angle.Wrap(mean, sensor.Angles.AsSpan());
        return new(new(mean), new(joint.Residual.AsDoubles().ToArray()), new(joint.Signal.AsDoubles().ToArray()));
    }

    /// <summary>Turns the expected measurement, which the cells start with, into the residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> ToResidual(Span<double> expected, scoped ReadOnlySpan<double> measured)
    {
        var residual = expected[..measured.Length];
        for (var i = 0; i < residual.Length; i++)
            residual[i] = measured[i] - bias[i] - residual[i];
        Angle.Wrap(residual, sensor.Angles.AsSpan());
        return residual;
    }

    /// <summary>Leaves the chosen correction as the state's candidate. Null means that the projection itself is impossible.</summary>
    private StepStatus? Propose(FilterState state, in Correction correction, double gate, Workspace work)
    {
        var diagnosis = new Diagnosis(state.Candidate);
        if (quadratic is not null)
        {
            quadratic.Run(state.Current, correction.Projection, correction.Noise, state.Candidate);
            if (diagnosis.Nis <= gate && diagnosis.IsAccurate && diagnosis.HasProperCovariance && IsTrusted(state, correction, diagnosis, work))
                return StepStatus.Quadratic;
        }

        linear.Run(state.Current, correction.Projection, correction.Noise, state.Candidate);
        if (!diagnosis.IsFinite)
            return StepStatus.Skipped;
        if (!diagnosis.HasProperFeatures || !diagnosis.HasProperCovariance)
            return null;
        if (diagnosis.Nis > gate)
            return StepStatus.Gated;
        if (!diagnosis.IsAccurate)
            Joseph.Recompute(state, projector.Layout, correction, work);
        return quadratic is null ? StepStatus.Linear : StepStatus.FellBack;
    }

    private bool IsTrusted(FilterState state, in Correction correction, in Diagnosis proposal, Workspace work)
    {
        if (correction.Region is not { } region)
            return true;
        if (!proposal.HasProperFeatures)
            return false;

        var wariness = state.Wariness;
        var isInside = region.Admits(proposal, ref wariness);
        if (!isInside && !IsLinearized && FollowsTheCurve(state, correction, work))
            return true;
        state.Wariness = wariness;
        return isInside;
    }

    /// <summary>
    /// Far out, a parabola fitted to skewed noise points the wrong way, but one fitted to a curved sensor is at its best.
    /// The sensor's model tells them apart: only the second explains the measurement better than the linear update does.
    /// </summary>
    private bool FollowsTheCurve(FilterState state, in Correction correction, Workspace work)
    {
        var rival = work.Take(state.Candidate.Length);
        linear.Run(state.Current, correction.Projection, correction.Noise, rival);
        var misfit = new Misfit(sensor, bias, projector.Layout, correction, work);
        return misfit.Of(state.Candidate[..state.Size], state) + Misfit.Significant < misfit.Of(rival[..state.Size], state);
    }

    private Span<double> WithoutMissing(scoped Span<double> projection, scoped ReadOnlySpan<double> measured, Workspace work)
    {
        projector.Layout.ClearMissing(projection, measured);
        var noise = work.Copy<double>(cumulants);
        projector.Layout.Features.ClearMissing(noise, measured);
        return noise;
    }
}
