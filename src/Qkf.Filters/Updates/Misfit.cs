using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// How badly a corrected mean explains the prior and the measurement together, through the sensor's real model:
/// <c>(x − x⁻)' P⁻¹ (x − x⁻) + (y − h(x))' R⁻¹ (y − h(x))</c>. Where h is linear, the linear update minimises it.
/// </summary>
internal static class Misfit
{
    /// <summary>Less than this difference is as likely luck.</summary>
    public const double Significant = 1;

    // This share of the signal's variance stands in for the noise of an exact sensor, which would otherwise not count.
    private const double NoiseFloor = 1e-9;

    /// <summary>
    /// Far out, a parabola fitted to skewed noise points the wrong way, but one fitted to a curved sensor is at its best.
    /// The sensor's model tells them apart: only the second explains the measurement better than the linear update does.
    /// </summary>
    public static bool FavoursCandidate(FilterState state, in Measurement measurement, in Projection projection, Workspace work)
    {
        var linear = work.Take(state.Candidate.Length);
        projection.Plan.Linear.Run(state.Current, projection.Cells, projection.Noise, linear);
        var noise = NoiseOf(projection, projection.Signal(state, work), work);
        return Of(state.Candidate[..state.Size], state, measurement, noise, work) + Significant
            < Of(linear[..state.Size], state, measurement, noise, work);
    }

    public static ReadOnlySpan<double> NoiseOf(scoped in Projection projection, scoped ReadOnlySpan<double> signal, Workspace work)
    {
        var noise = work.Copy(projection.Plan.LinearDefinition.NoiseOf(projection.Noise.AsReals(), work).Pyy.Cells.AsDoubles());
        for (var i = 0; i < projection.Residual.Length; i++)
        {
            var diagonal = Packed.Index(i, i);
            noise[diagonal] += noise[diagonal] == 0 ? NoiseFloor * signal[diagonal] : 0;
        }

        return noise;
    }

    public static double Of(
        ReadOnlySpan<double> mean, FilterState prior, in Measurement measurement, ReadOnlySpan<double> noise, Workspace work)
    {
        var left = work.Matrix(measurement.Values.Length, 1);
        measurement.Sensor.Model.Evaluate(mean, measurement.Context, left.Cells);
        left = measurement.Select(left);
        measurement.ToResidual(left.Cells, work);
        return prior.Nees(mean) + Mahalanobis.Of(left.Cells, noise);
    }
}
