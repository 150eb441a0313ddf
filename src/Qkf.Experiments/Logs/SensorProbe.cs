using Qkf.Filters;
using Qkf.Filters.Estimates;

namespace Qkf.Experiments.Logs;

/// <summary>Looks at a sensor's model about an estimate, and allocates nothing.</summary>
internal sealed class SensorProbe(Sensor sensor)
{
    // An update squares the model's value and its slope, so it overflows well before they do.
    private const double Astronomical = 1e75;

    private readonly double[] output = new double[sensor.Model.OutputSize];
    private readonly double[] jacobian = new double[sensor.Model.OutputSize * sensor.Model.StateSize];

    /// <summary>The diagonal of <c>H P H'</c>: the part of each residual's variance that comes from the estimate.</summary>
    public void PredictionVariances(FilterState state, in ModelContext context, Span<double> variances)
    {
        sensor.Model.Linearize(state.Mean, context, output, jacobian);
        var reads = sensor.Model.Reads;
        for (var i = 0; i < output.Length; i++)
        {
            var slopes = jacobian.AsSpan(i * state.Size, state.Size);
            var variance = 0.0;
            foreach (var a in reads)
            {
                foreach (var b in reads)
                    variance += slopes[a] * state.Covariance(a, b) * slopes[b];
            }

            variances[i] = Math.Max(variance, 0);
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
