using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Logs;

/// <summary>A measured value less what its sensor's model gives for some state.</summary>
/// <param name="Value">The difference, the short way round for an angle.</param>
/// <param name="Variance">The part of its variance that comes from the state's uncertainty.</param>
/// <param name="Scale">What multiplies the sensor's noise here.</param>
internal readonly record struct Deviation(double Value, double Variance, double Scale)
{
    /// <summary>In units of the scale, or NaN if that is not finite.</summary>
    public double Scaled => Scale > 0 && double.IsFinite((Value / Scale) + ScaledVariance) ? Value / Scale : double.NaN;

    public double ScaledVariance => Variance / (Scale * Scale);
}

/// <summary>Looks at a sensor's model about a state, and allocates nothing.</summary>
internal sealed class SensorProbe(Sensor sensor)
{
    // An update squares the model's value and its slope, so it overflows well before they do.
    private const double Astronomical = 1e75;

    private readonly double[] output = new double[sensor.Model.OutputSize];
    private readonly double[] jacobian = new double[sensor.Model.OutputSize * sensor.Model.StateSize];
    private readonly double[] scales = [.. Enumerable.Repeat(1.0, sensor.NoiseScale?.OutputSize ?? 1)];

    /// <summary>Compares a measurement with a state that is known exactly.</summary>
    public void Compare(ReadOnlySpan<double> measured, ReadOnlySpan<double> state, in ModelContext context, Span<Deviation> deviations)
    {
        sensor.Model.Evaluate(state, context, output);
        sensor.NoiseScale?.Evaluate(state, context, scales);
        for (var i = 0; i < output.Length; i++)
            output[i] = measured[i] - output[i];
        Angle.Wrap(output, sensor.Angles.AsSpan());
        for (var i = 0; i < output.Length; i++)
            deviations[i] = new(output[i], 0, scales[i % scales.Length]);
    }

    /// <summary>Compares it with an estimate, which adds the diagonal of <c>H P H'</c> to the variances.</summary>
    public void Compare(ReadOnlySpan<double> measured, FilterState estimate, in ModelContext context, Span<Deviation> deviations)
    {
        Compare(measured, estimate.Mean, context, deviations);
        sensor.Model.Linearize(estimate.Mean, context, output, jacobian);
        var reads = sensor.Model.Reads;
        for (var i = 0; i < output.Length; i++)
        {
            var slopes = jacobian.AsSpan(i * estimate.Size, estimate.Size);
            var variance = 0.0;
            foreach (var a in reads)
            {
                foreach (var b in reads)
                    variance += slopes[a] * estimate.Covariance(a, b) * slopes[b];
            }

            deviations[i] = deviations[i] with { Variance = Math.Max(variance, 0) };
        }
    }

    public bool IsFiniteAt(ReadOnlySpan<double> state, in ModelContext context)
    {
        sensor.Model.Evaluate(state, context, output);
        return Array.TrueForAll(output, value => Math.Abs(value) < Astronomical);
    }

    /// <summary>Whether the model is too large there, as opposed to undefined.</summary>
    public bool OverflowsAt(ReadOnlySpan<double> state, in ModelContext context)
    {
        sensor.Model.Evaluate(state, context, output);
        return Array.Exists(output, value => Math.Abs(value) >= Astronomical);
    }
}
