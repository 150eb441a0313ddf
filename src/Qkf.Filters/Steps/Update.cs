using Qkf.Filters.Estimates;
using Qkf.Filters.Rules;
using Qkf.Filters.Steps;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// Corrects an estimate with a measurement. Whichever kind of update it is, it passes by other sensors' observations, leaves out missing
/// components, wraps angles, applies the gate and reports what it did.
/// </summary>
public sealed record Update : FilterStep
{
    /// <summary>The highest degree of a <see cref="Polynomial"/> update.</summary>
    internal const int HighestDegree = 4;

    private readonly Derived<Corrector> guarded;
    private readonly Derived<Lazy<Corrector>> unguarded;
    private readonly Derived<Lazy<SequentialCorrector>> mixtureDensity;
    private readonly Derived<Lazy<bool>> isGaussian;
    private readonly Derived<Lazy<UpdateRecorder>> recorder;

    private Update(Sensor sensor, Moments? moments, UpdateMethod method)
    {
        ArgumentNullException.ThrowIfNull(sensor);
        (Sensor, Moments, Method) = (sensor, moments ??= Moments.Linearized, method);
        guarded = new(method.CorrectorFor(sensor, moments, isGuarded: true));
        unguarded = new(new(() => method.CorrectorFor(sensor, moments, isGuarded: false)));
        mixtureDensity = new(new(() => new(sensor, moments, new MixtureRule(IsGuarded: true), StepStatus.Nonlinear)));
        isGaussian = new(new(() => Enumerable.Range(0, sensor.Noise.Size).All(sensor.Noise.IsGaussian)));
        recorder = new(new(() => new(sensor)));
        Sources = new(sensor.CorrelationTime is { } time ? new(sensor, time) : null);
        LinearTwin = new(new(() => Linear(sensor, moments == Moments.Ensemble ? Moments.Unscented() : moments)));
    }

    /// <summary>What is measured, and with what noise.</summary>
    public Sensor Sensor { get; }

    /// <summary>How the estimate passes through the sensor's model.</summary>
    public Moments Moments { get; }

    /// <summary>Whether it uses the residual's square.</summary>
    public bool IsQuadratic => Method.Degree >= 2;

    /// <summary>A measurement whose NIS exceeds this is left out. By default none is.</summary>
    public double? Gate
    {
        get;
        init => field = value is { } gate ? Require.Positive(gate, "gate") : null;
    }

    /// <summary>
    /// Whether the update allows for a noise that is not quite as stated. A polynomial update then takes the linear one where it cannot be
    /// trusted, and a mixture gets tails. On by default: without it, as published, a quadratic filter now and then diverges.
    /// </summary>
    public bool Safeguard { get; init; } = true;

    /// <summary>
    /// Whether a linear filter runs beside this one, for the estimate to lean on where the stated noise fits the residuals badly.
    /// Both travel in the estimate. It is on for a <see cref="Mixture"/> update, and off for the others.
    /// </summary>
    public bool Shadow { get; init; }

    internal UpdateMethod Method { get; }

    internal Corrector Corrector => Safeguard ? guarded.Value : unguarded.Value.Value;

    internal UpdateRecorder Recorder => recorder.Value.Value;

    /// <summary>Null unless the sensor has a correlation time.</summary>
    internal Derived<SourceTimes?> Sources { get; }

    /// <summary>The shadow's update, without the gate.</summary>
    internal Derived<Lazy<Update>> LinearTwin { get; }

    /// <summary>What it reports when the shadow leads. If the stated noise is Gaussian, the shadow is that noise's own filter.</summary>
    internal StepStatus ShadowStatus => isGaussian.Value.Value ? StepStatus.Linear : StepStatus.FellBack;

    /// <summary>The Kalman update. It linearises unless given other <paramref name="moments"/>.</summary>
    public static Update Linear(Sensor sensor, Moments? moments = null) => new(sensor, moments, new UpdateMethod.Joint(IsQuadratic: false));

    /// <summary>
    /// The quadratic update, which also uses the products of the residual's components. Linearised, as by default, it gains from skewed
    /// noise; with sigma points such as <see cref="Moments.FifthDegree"/> it gains from a curved sensor too.
    /// </summary>
    public static Update Quadratic(Sensor sensor, Moments? moments = null) =>
        new(sensor, moments, new UpdateMethod.Joint(IsQuadratic: true));

    /// <summary>
    /// The best update that is a polynomial in the residual, one component at a time. Degree 2 is the sequential quadratic update.
    /// Degrees 3 and 4 need the noise's moments to twice the degree, and on a curved sensor points such as
    /// <see cref="Moments.GaussHermite"/>.
    /// </summary>
    public static Update Polynomial(Sensor sensor, int degree, Moments? moments = null) =>
        degree is >= 1 and <= HighestDegree
            ? new(sensor, moments, new UpdateMethod.Polynomial(degree))
            : throw Require.Refusal($"The degree is {degree}; it must be from 1 to {HighestDegree}.");

    /// <summary>The update that uses the noise's whole shape, as a mixture of Gaussians. It has a <see cref="Shadow"/>.</summary>
    public static Update Mixture(Sensor sensor, Moments? moments = null) =>
        new(sensor, moments, new UpdateMethod.Mixture()) { Shadow = true };

    /// <summary>The Kalman update, with the sensor linearised again about its result, in at most this many Gauss-Newton steps.</summary>
    public static Update Iterated(Sensor sensor, int iterations, Moments? moments = null) =>
        Require.Positive(iterations, "number of iterations") == 1
            ? Linear(sensor, moments)
            : Using(sensor, new IteratedRule(iterations), moments);

    /// <summary>An update of your own, which takes the measurement whole.</summary>
    public static Update Using(Sensor sensor, UpdateRule rule, Moments? moments = null) =>
        new(sensor, moments, new UpdateMethod.Whole(rule ?? throw new ArgumentNullException(nameof(rule))));

    /// <summary>An update of your own, which takes one component at a time.</summary>
    public static Update Sequential(Sensor sensor, SequentialRule rule, Moments? moments = null) =>
        new(sensor, moments, new UpdateMethod.Sequential(rule ?? throw new ArgumentNullException(nameof(rule))));

    /// <inheritdoc/>
    public override Estimate Apply(Estimate estimate, Observation observation) => ApplyThroughRun(estimate, observation);

    /// <summary>What the sensor is expected to measure of an estimate that has been predicted to the measurement's time.</summary>
    /// <param name="estimate">Gives the sensor its time, and the length of the last step.</param>
    /// <param name="inputs">Those that the sensor reads.</param>
    public PredictedMeasurement PredictMeasurement(Estimate estimate, params ReadOnlySpan<double> inputs)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        Require.Length(estimate.Size, Sensor.Model.StateSize, "estimate");
        using var scope = Workspace.Open();
        var context = new ModelContext(estimate.Time, estimate.Step.Interval, inputs);
        var all = Measurement.Of(Sensor, scope.Work.Zeros<double>(Sensor.Noise.Size), context, estimate.Mean, scope.Work);
        return PredictedMeasurement.Of(Corrector.Predictor, estimate, all.Keep());
    }

    internal override void Run(FilterState state, in Reading reading, Workspace work)
    {
        if (!Takes(state, reading))
            return;
        if ((Shadow || state.HasShadow) && reading.HasValues)
            ShadowFilter.Run(state, reading, null, this, work);
        else
            Correct(state, reading, Gate, work);
    }

    internal bool Takes(FilterState state, in Reading reading) =>
        state.Status != StepStatus.Failed && (reading.Sensor is not { } source || Sensor.Name is not { } name || source == name);

    /// <summary>The update of the state's own moments, whether or not they are one of a shadowed pair.</summary>
    internal void Correct(FilterState state, in Reading reading, double? gate, Workspace work)
    {
        // A repair in the prediction just before belongs to this step's report; an older one does not.
        state.Repaired &= state.Status == StepStatus.Predicted;
        UpdateRecorder.Settle(state);
        if (!reading.HasValues)
        {
            state.Report(StepStatus.Predicted);
            return;
        }

        var measurement = MeasurementOf(state, reading, work);
        var density = Shadow && !Method.HasDensity ? mixtureDensity.Value.Value.Assess(state, measurement, work).Likelihood : default;
        if (Sources.Value is { } sources)
            CorrectByShares(state, measurement, sources, reading.Source, gate ?? double.PositiveInfinity, work);
        else
            CorrectAs(share: 1, state, measurement, gate ?? double.PositiveInfinity, work);
        if (density.Factor > 0 && state.Status != StepStatus.Skipped)
            state.Amend(state.Status, density);
    }

    internal Measurement MeasurementOf(FilterState state, in Reading reading, Workspace work)
    {
        Require.Length(state.Size, Sensor.Model.StateSize, "estimate");
        Require.Length(reading.Values.Length, Sensor.Model.OutputSize, "measurement");
        return Measurement.Of(Sensor, reading.Values, new(reading.Time, state.Interval, reading.Inputs), state.Mean, work);
    }

    private void CorrectAs(double share, FilterState state, in Measurement measurement, double gate, Workspace work)
    {
        (state.Share, state.IsTempered) = (share, false);
        var prior = share < 1 ? work.Copy(state.Current) : [];
        Corrector.Correct(state, measurement, gate, work);
        if (share < 1 && !state.IsTempered && state.Status.IsCorrection())
            Tempering.Temper(state, prior, share, work);
        if (state.KeepsRecord && state.Status.IsCorrection())
            Recorder.Record(state, measurement);
    }

    /// <summary>
    /// Components that were last measured at different times have different shares. All take the least of them together, which is the
    /// update that is gated and reported. Those with more to give then add it, in as many layers as there are shares.
    /// </summary>
    private void CorrectByShares(
        FilterState state, in Measurement measurement, SourceTimes sources, string? source, double gate, Workspace work)
    {
        var shares = sources.Shares(state, source, measurement, work);
        var least = LeastAbove(-1, shares);
        CorrectAs(least, state, measurement, gate, work);
        if (!state.Status.IsCorrection())
            return;

        var report = state.Step;
        Span<double> residual = work.Copy(state.Residual), values = work.Copy(measurement.Values);
        for (double counted = least, next; (next = LeastAbove(counted, shares)) <= 1; counted = next)
        {
            for (var k = 0; k < shares.Length; k++)
                values[measurement.Components[k]] = shares[k] > counted ? values[measurement.Components[k]] : double.NaN;
            var rest = Measurement.Of(Sensor, values, measurement.Context, state.Mean, work);
            CorrectAs(next - counted, state, rest, double.PositiveInfinity, work);
        }

        state.Report(report.Status, report.Nis, report.Likelihood, residual);
        state.Share = least;
        sources.Remember(state, source, measurement);

        static double LeastAbove(double floor, ReadOnlySpan<double> shares)
        {
            var least = double.PositiveInfinity;
            foreach (var share in shares)
                least = share > floor ? Math.Min(least, share) : least;
            return least;
        }
    }
}
