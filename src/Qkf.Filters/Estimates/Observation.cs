using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>What arrives at one time: a measurement, known inputs, or both.</summary>
public sealed record Observation
{
    private readonly ValueArray<double> values;
    private readonly ValueArray<double> inputs;
    private readonly ValueArray<double> controls;

    /// <summary>A measurement at <paramref name="time"/>. NaN marks a missing component. With none, a filter only predicts.</summary>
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
    public ImmutableArray<double> Values => ReadValues().Items;

    /// <summary>The <see cref="Filters.Sensor.Name"/> of its source. Updates for a sensor of another name pass it by.</summary>
    public string? Sensor { get; init; }

    /// <summary>Which satellite or anchor the sensor measured, for its <see cref="Filters.Sensor.CorrelationTime"/>.</summary>
    public string? Source { get; init; }

    /// <summary>
    /// Known quantities that the sensors read. The dynamics read them too, as they would <see cref="Controls"/>, unless an observation
    /// has given those.
    /// </summary>
    public ImmutableArray<double> Inputs
    {
        get => inputs.Items;
        init => inputs = new(value);
    }

    /// <summary>Inputs for the dynamics alone. Each holds until a later one that is not NaN, whatever inputs the sensors get.</summary>
    public ImmutableArray<double> Controls
    {
        get => controls.Items;
        init => controls = new(value);
    }

    /// <summary>Set when the values are read. A pipeline gives it to a copy, to learn whether a user's step took the measurement.</summary>
    internal Derived<StrongBox<bool>?> WasRead { get; init; }

    internal Reading AsReading() => new(Time, ReadValues().Span, inputs.Span, Sensor) { Controls = controls.Span, Source = Source };

    private ValueArray<double> ReadValues()
    {
        WasRead.Value?.Value = true;
        return values;
    }
}
