using Qkf.Filters.Linearization;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>
/// Corrects an estimate with a measurement: <c>x⁺ = x + P_xz P_zz⁻¹ z</c> and <c>P⁺ = P − P_xz P_zz⁻¹ P_zx</c>. In a
/// linear update z is the residual r. In a quadratic one it also holds the products <c>rᵢ rⱼ − Sᵢⱼ</c>.
/// </summary>
public sealed record Update : FilterStep
{
    private readonly Derived<Corrector> corrector;
    private readonly Derived<Lazy<Corrector>?> correctorWithShape;

    private Update(Sensor sensor, Moments moments, bool isQuadratic)
    {
        ArgumentNullException.ThrowIfNull(sensor);
        Sensor = sensor;
        Moments = moments;
        IsQuadratic = isQuadratic;
        var features = isQuadratic ? Features.Quadratic(sensor.Noise.Size) : Features.Linear(sensor.Noise.Size);
        corrector = new(new(sensor, moments.ProjectorFor(sensor, features)));
        if (isQuadratic && moments is LinearizedMoments)
            correctorWithShape = new(new(() => new(sensor, new ShapedProjector(sensor.Model, features))));
    }

    /// <summary>What is measured, and with what noise.</summary>
    public Sensor Sensor { get; }

    /// <summary>How the estimate passes through the sensor's model.</summary>
    public Moments Moments { get; }

    /// <summary>Whether it uses the residual's square.</summary>
    public bool IsQuadratic { get; }

    /// <summary>A measurement whose NIS exceeds this is left out. By default none is.</summary>
    public double? Gate
    {
        get;
        init => field = value is { } gate ? Require.Positive(gate, "gate") : null;
    }

    /// <summary>
    /// Whether a quadratic update takes the linear one where the residual is too far out for its parabola to be trusted.
    /// On by default: without it, as published, the filter now and then diverges.
    /// </summary>
    public bool Safeguard { get; init; } = true;

    internal Corrector Corrector => corrector.Value;

    /// <summary>The Kalman update. It linearises unless given other <paramref name="moments"/>.</summary>
    public static Update Linear(Sensor sensor, Moments? moments = null) => new(sensor, moments ?? Moments.Linearized, isQuadratic: false);

    /// <summary>
    /// The quadratic update. Linearised, as by default, it gains from skewed noise; with sigma points such as
    /// <see cref="Moments.FifthDegree"/> it gains from a curved sensor too.
    /// </summary>
    public static Update Quadratic(Sensor sensor, Moments? moments = null) => new(sensor, moments ?? Moments.Linearized, isQuadratic: true);

    /// <inheritdoc/>
    public override Estimate Apply(Estimate estimate, Observation observation) => ApplyThroughRun(estimate, observation);

    internal MeasurementForecast Forecast(Estimate estimate, ModelContext context)
    {
        Require.Length(estimate.Size, Sensor.Model.StateSize, "estimate");
        using var scope = Workspace.Open();
        return corrector.Value.Forecast(new(estimate), context, scope.Work);
    }

    internal override void Run(FilterState state, in Reading reading, Workspace work)
    {
        if (state.Status == StepStatus.Failed || (reading.Sensor is { } source && Sensor.Name is { } name && source != name))
            return;

        // A repair in the prediction just before belongs to this step's report; an older one does not.
        state.Repaired &= state.Status == StepStatus.Predicted;
        var present = 0;
        foreach (var value in reading.Values)
            present += double.IsNaN(value) ? 0 : 1;
        if (present == 0)
        {
            state.Report(StepStatus.Predicted);
            return;
        }

        Require.Length(state.Size, Sensor.Model.StateSize, "estimate");
        Require.Length(reading.Values.Length, Sensor.Model.OutputSize, "measurement");
        var chosen = state.Shape is not null && correctorWithShape.Value is { } shaped ? shaped.Value : corrector.Value;
        chosen.Correct(state, reading, present, Gate ?? double.PositiveInfinity, Safeguard, work);
    }
}
