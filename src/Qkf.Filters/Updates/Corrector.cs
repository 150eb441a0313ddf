using Qkf.Filters.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Carries out an update, and decides which kind it is: quadratic, linear, or none.</summary>
internal sealed class Corrector
{
    // A variance that shrinks to less than this share has lost half its digits to the subtraction.
    private const double CancellationShare = 1e-8;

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
        regionByComponents = features.Products == 0 ? [] : [.. Enumerable.Range(1, features.Components).Select(present => new TrustRegion(sensor.Noise, present))];
        linear = Kernel.For(new CorrectionRecipe(layout, Pattern.Of(new(cumulants)), Quadratic: false));
        quadratic = features.Products == 0 ? null : Kernel.For(new CorrectionRecipe(layout, Pattern.Of(new(cumulants)), Quadratic: true));
        repair = new(() => new(sensor, Moments.FifthDegree.ProjectorFor(sensor, features)));
    }

    private enum Health
    {
        Sound,
        Cancelled,
        NotFinite,
    }

    public void Correct(FilterState state, in Reading reading, int present, double gate, bool safeguard, Workspace work)
    {
        var measured = reading.Values;
        var context = new ModelContext(reading.Time, state.Interval, reading.Inputs);
        var projection = projector.Project(state, context, work);
        var residual = projection[..measured.Length];
        for (var i = 0; i < residual.Length; i++)
            residual[i] = measured[i] - bias[i] - residual[i];
        Angle.Wrap(residual, sensor.Angles.AsSpan());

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

        state.Report(status, status == StepStatus.Skipped ? double.NaN : Diagnosis.Of(state.Candidate).Nis, residual);
        if (status is StepStatus.Gated or StepStatus.Skipped)
            return;
        projector.Finish(state, correction, work);
        state.Accept();
    }

    public MeasurementForecast Forecast(FilterState state, in ModelContext context, Workspace work)
    {
        var projection = projector.Project(state, context, work);
        var joint = new Joint<Real>(
            projector.Layout, quadratic: false, state.PackedCovariance.AsReals(), projection.AsReals(), cumulants.AsSpan().AsReals(), work);
        var mean = projection[..bias.Length].ToArray();
        for (var i = 0; i < mean.Length; i++)
            mean[i] += bias[i];
        Angle.Wrap(mean, sensor.Angles.AsSpan());
        return new(new(mean), new(joint.Residual.AsDoubles().ToArray()), new(joint.Signal.AsDoubles().ToArray()));
    }

    private static Health Examine(FilterState state)
    {
        ReadOnlySpan<double> before = state.Current, after = state.Candidate;
        var (sum, isCancelled) = (Diagnosis.Of(after).Nis, false);
        for (int i = 0, diagonal = state.Size; i < state.Size; i++, diagonal += i + 1)
        {
            sum += after[i] + after[diagonal];
            isCancelled |= after[diagonal] < CancellationShare * before[diagonal];
        }

        return !double.IsFinite(sum) ? Health.NotFinite : isCancelled ? Health.Cancelled : Health.Sound;
    }

    /// <summary>Leaves the chosen correction as the state's candidate. Null means that the projection itself is impossible.</summary>
    private StepStatus? Propose(FilterState state, in Correction correction, double gate, Workspace work)
    {
        if (quadratic is not null)
        {
            quadratic.Run(state.Current, correction.Projection, correction.Noise, state.Candidate, work);
            var proposal = Diagnosis.Of(state.Candidate);
            if (proposal.Nis <= gate && proposal.HasProperCovariance && Examine(state) == Health.Sound && IsTrusted(state, correction, proposal, work))
                return StepStatus.Quadratic;
        }

        linear.Run(state.Current, correction.Projection, correction.Noise, state.Candidate, work);
        var (diagnosis, health) = (Diagnosis.Of(state.Candidate), Examine(state));
        if (health == Health.NotFinite)
            return StepStatus.Skipped;
        if (!diagnosis.HasProperFeatures || !diagnosis.HasProperCovariance)
            return null;
        if (diagnosis.Nis > gate)
            return StepStatus.Gated;
        if (health == Health.Cancelled)
            Joseph.Recompute(state, projector.Layout, correction, work);
        return quadratic is null ? StepStatus.Linear : StepStatus.FellBack;
    }

    private bool IsTrusted(FilterState state, in Correction correction, in Diagnosis proposal, Workspace work)
    {
        if (correction.Region is not { } region)
            return true;
        if (!proposal.HasProperFeatures)
            return false;

        var doubt = region.DoubtAfter(state.Doubt, proposal);
        var isInside = region.Contains(proposal.Nis, doubt);
        if (!isInside && FollowsTheCurve(state, correction, work))
            return true;
        state.Doubt = doubt;
        return isInside;
    }

    /// <summary>
    /// Far out, a parabola fitted to skewed noise points the wrong way, but one fitted to a curved sensor is at its best.
    /// The sensor's model tells them apart: only the second explains the measurement better than the linear update does.
    /// </summary>
    private bool FollowsTheCurve(FilterState state, in Correction correction, Workspace work)
    {
        if (projector.Layout.Jacobian is not null)
            return false;

        var proposal = work.Copy<double>(state.Candidate);
        var misfit = Misfit.OfCandidate(state, sensor, projector.Layout, correction, work);
        linear.Run(state.Current, correction.Projection, correction.Noise, state.Candidate, work);
        var isBetter = misfit + Misfit.Significant < Misfit.OfCandidate(state, sensor, projector.Layout, correction, work);
        proposal.CopyTo(state.Candidate);
        return isBetter;
    }

    private Span<double> WithoutMissing(scoped Span<double> projection, scoped ReadOnlySpan<double> measured, Workspace work)
    {
        projector.Layout.ClearMissing(projection, measured);
        var noise = work.Copy<double>(cumulants);
        projector.Layout.Features.ClearMissing(noise, measured);
        return noise;
    }
}
