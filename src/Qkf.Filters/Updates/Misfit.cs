using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// How badly a corrected mean explains the prior and the measurement together, through the sensor's real model:
/// <c>(x − x⁻)' P⁻¹ (x − x⁻) + (y − h(x))' R⁻¹ (y − h(x))</c>. Where h is linear, the linear update minimises it.
/// </summary>
internal readonly ref struct Misfit
{
    /// <summary>Less than this difference is as likely luck.</summary>
    public const double Significant = 1;

    // This share of the signal's variance stands in for the noise of an exact sensor, which would otherwise not count.
    private const double NoiseFloor = 1e-9;

    private readonly Sensor sensor;
    private readonly ReadOnlySpan<double> bias;
    private readonly ReadOnlySpan<double> measured;
    private readonly ModelContext context;
    private readonly Span<double> noise;
    private readonly Span<double> left;

    public Misfit(Sensor sensor, ReadOnlySpan<double> bias, ProjectionLayout layout, scoped in Correction correction, Workspace work)
    {
        this.sensor = sensor;
        this.bias = bias;
        measured = correction.Measured;
        context = correction.Context;
        left = work.Take(bias.Length);
        noise = work.Take(Packed.Length(bias.Length));
        var signal = correction.Projection[layout.Moments];
        for (int i = 0, cell = 0, first = layout.Features.Products; i < bias.Length; i++)
        {
            for (int j = 0, source = Packed.Index(first + i, first); j <= i; j++, source++)
                noise[cell++] = correction.Noise[source] + (NoiseFloor * signal[source]);
        }
    }

    public double Of(ReadOnlySpan<double> mean, FilterState prior)
    {
        sensor.Model.Evaluate(mean, context, left);
        for (var i = 0; i < left.Length; i++)
            left[i] = double.IsNaN(measured[i]) ? 0 : measured[i] - bias[i] - left[i];
        Angle.Wrap(left, sensor.Angles.AsSpan());
        return prior.Nees(mean) + Mahalanobis.Of(left, noise);
    }
}
