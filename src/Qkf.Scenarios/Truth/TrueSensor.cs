using Qkf.Data;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Truth;

/// <summary>What a sensor really measures, and the errors that it really has.</summary>
internal sealed record TrueSensor(Sensor Sensor)
{
    private readonly bool hasGaussianErrors =
        Sensor.CorrelationTime is not null && Enumerable.Range(0, Sensor.Noise.Size).All(Sensor.Noise.IsGaussian);

    /// <summary>Whether its errors depend on the earlier ones from their source, which then needs an <see cref="ErrorHistory"/>.</summary>
    public bool HasMemory => Sensor.CorrelationTime is not null;

    /// <summary>
    /// Draws the next errors, before their scale. They have the noise's distribution at every time, and the correlation
    /// <c>exp(−dt / CorrelationTime)</c> with those before. Gaussian errors are a Gauss-Markov process. That would turn any other
    /// distribution Gaussian, so others are held, with that probability, or else drawn afresh.
    /// </summary>
    public void DrawErrors(double time, Random random, ErrorHistory? history, Span<double> errors)
    {
        var noise = Sensor.Noise;
        noise.Sample(random, errors);
        if (history is null)
            return;

        var correlation = Math.Exp((history.Time - time) / Sensor.CorrelationTime!.Value);
        if (hasGaussianErrors)
        {
            var fresh = Math.Sqrt(1 - (correlation * correlation));
            for (var i = 0; i < noise.Size; i++)
                errors[i] = noise.Mean(i) + (correlation * (history.Errors[i] - noise.Mean(i))) + (fresh * (errors[i] - noise.Mean(i)));
        }
        else if (random.NextDouble() < correlation)
        {
            history.Errors.CopyTo(errors);
        }

        errors[..noise.Size].CopyTo(history.Errors);
        history.Time = time;
    }

    /// <summary>Turns errors from <see cref="DrawErrors"/> into a measurement of the truth, in place.</summary>
    public void Measure(ReadOnlySpan<double> truth, in ModelContext context, Span<double> values)
    {
        Span<double> exact = stackalloc double[Limits.ComponentsOfSensor];
        Sensor.Model.Evaluate(truth, context, exact[..values.Length]);
        if (Sensor.NoiseScale is not null)
            Scale(truth, context, values);
        for (var i = 0; i < values.Length; i++)
            values[i] += exact[i];
        Angle.Wrap(values, Sensor.Angles.AsSpan());
    }

    private void Scale(ReadOnlySpan<double> truth, in ModelContext context, Span<double> errors)
    {
        Span<double> scales = stackalloc double[errors.Length];
        Sensor.ScalesAt(truth, context, scales);
        for (var i = 0; i < errors.Length; i++)
        {
            // A truth that has overflowed is reported as that.
            if (!(scales[i] >= 0) && double.IsFinite(Simd.Dot(truth, truth)))
            {
                throw new InputException($"[sensors.{Sensor.Name}]", null, FormattableString.Invariant(
                    $"At time {context.Time:G10} of a simulation the noise is scaled by {scales[i]:G4}. ")
                    + "Keep its noise_scale, std or variance from going below zero, or give the sensor a when that leaves out such times.");
            }

            errors[i] *= scales[i];
        }
    }
}

/// <summary>The last errors of one source, such as a satellite or a target, and their time.</summary>
internal sealed class ErrorHistory(int components)
{
    public double Time { get; set; } = double.NegativeInfinity;

    public double[] Errors { get; } = new double[components];
}
