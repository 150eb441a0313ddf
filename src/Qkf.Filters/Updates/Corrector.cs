using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Updates;

/// <summary>Carries out an update, and decides which kind it is: quadratic, linear, or none.</summary>
internal sealed class Corrector
{
    private readonly Sensor sensor;
    private readonly Projector projector;
    private readonly TrustRegion[] regionByComponents;
    private readonly Kernel linear;
    private readonly Kernel? quadratic;
    private readonly Lazy<Corrector> repair;

    public Corrector(Sensor sensor, Projector projector)
    {
        this.sensor = sensor;
        this.projector = projector;
        var (layout, features) = (projector.Layout, projector.Layout.Features);
        Bias = [.. Enumerable.Range(0, features.Components).Select(i => Require.Finite(sensor.Noise.Mean(i), "mean of the noise"))];
        Cumulants = features.Cumulants(sensor.Noise);
        regionByComponents = features.Products == 0
            ? []
            : [.. Enumerable.Range(1, Bias.Length).Select(count => new TrustRegion(sensor.Noise, count))];
        Recipe = new(layout, Pattern.Of(new(Cumulants)), Quadratic: features.Products > 0);
        linear = Kernel.For(Recipe with { Quadratic = false });
        quadratic = Recipe.Quadratic ? Kernel.For(Recipe) : null;
        repair = new(() => new(sensor, Moments.FifthDegree.ProjectorFor(sensor, features)));
    }

    /// <summary>The noise's mean.</summary>
    public double[] Bias { get; }

    public double[] Cumulants { get; }

    /// <summary>The correction that is tried first.</summary>
    public CorrectionRecipe Recipe { get; }

    public bool IsLinearized => projector.Layout.Jacobian is not null;

    /// <summary>The safeguard for a measurement of which so many components are present. A linear update has none.</summary>
    public TrustRegion? RegionFor(int present) => quadratic is null ? null : regionByComponents[present - 1];

    public void Correct(FilterState state, in Reading reading, int present, double gate, bool safeguard, Workspace work)
    {
        var measured = reading.Values;
        var context = new ModelContext(reading.Time, state.Interval, reading.Inputs);
        var projection = projector.Project(state, context, work);
        var residual = ToResidual(projection, measured);

        ReadOnlySpan<double> noise = Cumulants;
        if (present < measured.Length)
        {
            residual = work.Copy<double>(residual);
            noise = WithoutMissing(projection, measured, work);
        }

        var correction = new Correction(measured, context, projection, noise, safeguard ? RegionFor(present) : null);
        var widenings = state.Wariness.Widenings;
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
        if (state.Wariness.Widenings != widenings)
            Widen(state, correction.Region!.Widening);
        state.Accept();
    }

    public MeasurementForecast Forecast(FilterState state, in ModelContext context, Workspace work)
    {
        var projection = projector.Project(state, context, work);
        var joint = new Correction([], context, projection, Cumulants, null).Joint(state, projector.Layout, quadratic: false, work);
        var mean = projection[..Bias.Length].ToArray();
        for (var i = 0; i < mean.Length; i++)
            mean[i] += Bias[i];
        Angle.Wrap(mean, sensor.Angles.AsSpan());
        return new(new(mean), new(joint.Residual.AsDoubles().ToArray()), new(joint.Signal.AsDoubles().ToArray()));
    }

    private static void Widen(FilterState state, double factor)
    {
        foreach (ref var cell in state.Candidate.Slice(state.Size, Packed.Length(state.Size)))
            cell *= factor;
        state.KeepOnlyMoments();
    }

    /// <summary>Turns the expected measurement, which the cells start with, into the residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> ToResidual(Span<double> expected, scoped ReadOnlySpan<double> measured)
    {
        var residual = expected[..measured.Length];
        for (var i = 0; i < residual.Length; i++)
            residual[i] = measured[i] - Bias[i] - residual[i];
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
        var misfit = new Misfit(sensor, Bias, projector.Layout, correction, work);
        return misfit.Of(state.Candidate[..state.Size], state) + Misfit.Significant < misfit.Of(rival[..state.Size], state);
    }

    private Span<double> WithoutMissing(scoped Span<double> projection, scoped ReadOnlySpan<double> measured, Workspace work)
    {
        projector.Layout.ClearMissing(projection, measured);
        var noise = work.Copy<double>(Cumulants);
        projector.Layout.Features.ClearMissing(noise, measured);
        return noise;
    }
}
