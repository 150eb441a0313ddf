using Qkf.Filters.Algebra;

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

    public static double OfCandidate(FilterState state, Sensor sensor, ProjectionLayout layout, in Correction correction, Workspace work)
    {
        var mean = state.Candidate[..state.Size];
        var left = work.Take(correction.Measured.Length);
        sensor.Model.Evaluate(mean, correction.Context, left);
        for (var i = 0; i < left.Length; i++)
            left[i] = double.IsNaN(correction.Measured[i]) ? 0 : correction.Measured[i] - sensor.Noise.Mean(i) - left[i];
        Angle.Wrap(left, sensor.Angles.AsSpan());

        var joint = correction.Joint(state, layout, quadratic: false, work);
        for (var cell = 0; cell < joint.Noise.Length; cell++)
            joint.Noise[cell] += NoiseFloor * joint.Signal[cell];
        return state.Nees(mean) + new Ldl<Real>(joint.Noise, left.Length, work).Mahalanobis(left.AsReals(), work).Value;
    }
}
