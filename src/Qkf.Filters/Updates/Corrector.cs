using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Carries out one kind of update for one sensor, and reports on it.</summary>
internal abstract class Corrector(MeasurementPredictor predictor)
{
    public MeasurementPredictor Predictor { get; } = predictor;

    /// <summary>Leaves the measurement out if its NIS exceeds <paramref name="gate"/>.</summary>
    public abstract void Correct(FilterState state, in Measurement measurement, double gate, Workspace work);

    protected static void Report(
        FilterState state,
        StepStatus status,
        double nis,
        Likelihood scaled,
        ReadOnlySpan<double> residual,
        in Measurement measurement,
        Workspace work) =>
        state.Report(status, nis, scaled with { Factor = scaled.Factor * measurement.DensityFactor }, measurement.Unscaled(residual, work));
}
