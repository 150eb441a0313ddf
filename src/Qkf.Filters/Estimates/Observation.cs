using System.Collections.Immutable;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>What arrives at one time: a measurement, known inputs, or both.</summary>
public sealed record Observation
{
    private readonly ValueArray<double> values;
    private readonly ValueArray<double> inputs;

    /// <summary>A measurement at <paramref name="time"/>. NaN marks a missing component; with no values, a filter only predicts.</summary>
    public Observation(double time, params ReadOnlySpan<double> values)
    {
        Time = Require.Finite(time, "time");
        foreach (var value in values)
        {
            if (double.IsInfinity(value))
                throw Require.Refusal($"The measurement at time {time} is {value}; use NaN for a missing component.");
        }

        this.values = new(values.ToArray());
    }

    /// <summary>When it holds.</summary>
    public double Time { get; }

    /// <summary>The measured components.</summary>
    public ImmutableArray<double> Values => values.Items;

    /// <summary>The <see cref="Filters.Sensor.Name"/> of its source. Updates for a sensor of another name pass it by.</summary>
    public string? Sensor { get; init; }

    /// <summary>Known quantities that the models read. For the dynamics, an input holds until a later one that is not NaN.</summary>
    public ImmutableArray<double> Inputs
    {
        get => inputs.Items;
        init => inputs = new(value);
    }

    internal Reading AsReading() => new(Time, values.Span, inputs.Span, Sensor);
}

/// <summary>An <see cref="Observation"/> in the caller's memory, for loops that must not allocate.</summary>
internal readonly ref struct Reading(double time, ReadOnlySpan<double> values, ReadOnlySpan<double> inputs = default, string? sensor = null)
{
    public double Time { get; } = time;

    public ReadOnlySpan<double> Values { get; } = values;

    public ReadOnlySpan<double> Inputs { get; } = inputs;

    public string? Sensor { get; } = sensor;

    public Observation ToObservation() => new(Time, Values) { Inputs = [.. Inputs], Sensor = Sensor };
}
