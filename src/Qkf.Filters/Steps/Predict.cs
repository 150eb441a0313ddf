using Qkf.Filters.Estimates;
using Qkf.Filters.Motion;
using Qkf.Filters.Smoothing;
using Qkf.Filters.Steps;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// Carries an estimate forward to the observation's time. At the same time it changes nothing; an earlier time is refused.
/// </summary>
public sealed record Predict : FilterStep
{
    private readonly Derived<Propagator> propagator;
    private readonly Derived<Lazy<Predict>?> forShadow;

    private Predict(Dynamics dynamics, Moments moments)
    {
        ArgumentNullException.ThrowIfNull(dynamics);
        ArgumentNullException.ThrowIfNull(moments);
        Dynamics = dynamics;
        Moments = moments;
        propagator = new(moments.PropagatorFor(dynamics));
        forShadow = new(moments == Moments.Ensemble ? new(() => new(dynamics, Moments.Unscented())) : null);
    }

    /// <summary>How the state moves.</summary>
    public Dynamics Dynamics { get; }

    /// <summary>How the estimate passes through the dynamics.</summary>
    public Moments Moments { get; }

    internal Propagator Propagator => propagator.Value;

    /// <summary>A shadow has no members, so beside an ensemble it runs on sigma points.</summary>
    internal Predict ForShadow => forShadow.Value?.Value ?? this;

    /// <summary><c>x ← f(x)</c> and <c>P ← F P F' + Q</c>, as in the extended Kalman filter.</summary>
    public static Predict Linearized(Dynamics dynamics) => new(dynamics, Moments.Linearized);

    /// <summary>A prediction by sigma points or an ensemble.</summary>
    public static Predict Using(Dynamics dynamics, Moments moments) => new(dynamics, moments);

    /// <inheritdoc/>
    public override Estimate Apply(Estimate estimate, Observation observation) => ApplyThroughRun(estimate, observation);

    /// <summary>
    /// The Rauch–Tung–Striebel smoother: each estimate improved by all the later ones. It takes what
    /// <see cref="FilterStep.Scan"/> gave for a pipeline with this prediction, and keeps each step's report.
    /// </summary>
    public IReadOnlyList<Estimate> Smooth(IEnumerable<Estimate> filtered)
    {
        var estimates = filtered.ToArray();
        SmoothInPlace(estimates);
        return estimates;
    }

    /// <summary>Replaces filtered estimates by smoothed ones from the last backward, and tells of each index as it is done.</summary>
    internal void SmoothInPlace(Span<Estimate> estimates, Action<int>? reached = null)
    {
        foreach (var estimate in estimates)
            Require.Length(estimate.Size, Dynamics.Size, "estimate");
        for (var k = 1; k < estimates.Length; k++)
            Elapsed(estimates[k - 1].Time, estimates[k].Time);
        Smoother.SmoothInPlace(propagator.Value, Dynamics, estimates, reached);
    }

    internal override void Run(FilterState state, in Reading reading, Workspace work)
    {
        Require.Length(state.Size, Dynamics.Size, "estimate");
        var dt = Elapsed(state.Time, reading.Time);
        if (dt > 0 && state.HasShadow && state.Status != StepStatus.Failed)
        {
            ShadowFilter.Run(state, reading, this, null, work);
            return;
        }

        state.Repaired = false;
        if (state.KeepsRecord)
            UpdateRecorder.Predict(state, dt);
        if (state.Status != StepStatus.Failed)
        {
            state.Report(StepStatus.Predicted);
            if (dt > 0)
                Propagate(state, new(state.Time, dt, state.InputsUntil(reading)), reading, work);
        }

        state.Arrive(reading);
    }

    private static double Elapsed(double from, double to) => to >= from ? to - from : throw Backwards(from, to);

    private static ArgumentException Backwards(double from, double to) =>
        Require.Refusal($"Time {to} comes before the estimate's time {from}; put the observations in order of time.");

    private void Propagate(FilterState state, in ModelContext context, in Reading reading, Workspace work)
    {
        if (propagator.Value is not PointPropagator points || !points.InGaps.TryPropagate(state, context, !reading.HasValues, work))
        {
            propagator.Value.Propagate(state, context, work);
            ExtendedPrecision.RefinePrediction(state, propagator.Value, context, work);
        }

        var (sum, size) = (0.0, state.Size);
        var moments = state.Candidate;
        for (int i = 0, diagonal = size; i < size; i++, diagonal += i + 1)
            sum += moments[i] + moments[diagonal];
        if (double.IsFinite(sum))
        {
            state.Accept();
            return;
        }

        state.Failure = FailureOf(state.ToEstimate(), context.Dt, [.. context.Inputs]);
        state.Fail();
    }

    private Lazy<string> FailureOf(Estimate from, double dt, double[] inputs) => new(() =>
    {
        var context = new ModelContext(from.Time, dt, inputs);
        var isLinearized = Moments == Moments.Linearized;
        if (Dynamics.ExplainFailure(from.Mean, context, isLinearized || Dynamics.HasNoise) is { } cause)
            return cause;

        // The mean arrives, so it was one of the points around it that did not.
        for (var probe = 0; probe < 2 * from.Size && !isLinearized; probe++)
        {
            var (point, i) = (from.Mean.ToArray(), probe / 2);
            point[i] += (probe % 2 == 0 ? 3 : -3) * Math.Sqrt(from.PackedCovariance[Packed.Index(i, i)]);
            if (Dynamics.ExplainFailure(point, context, isLinearized: false) is { } nearby)
                return $"The dynamics fail within three deviations of its estimate, where it has sigma points or members. {nearby}";
        }

        return FailureAdvice.Overflow;
    });
}
