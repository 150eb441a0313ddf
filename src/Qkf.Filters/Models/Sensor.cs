using System.Collections.Immutable;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A measurement <c>y = h(x) + v</c>.</summary>
public sealed record Sensor
{
    private readonly ValueArray<int> angles;
    private readonly Derived<(int[] Components, double[] Bias)> tables;

    /// <summary>A sensor that measures <paramref name="model"/> plus <paramref name="noise"/>.</summary>
    public Sensor(Model model, Noise noise)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(noise);
        if (noise.Size != model.OutputSize)
            throw Require.Refusal($"The sensor measures {model.OutputSize} components but its noise has {noise.Size}.");
        Model = model;
        Noise = noise;
        var components = Enumerable.Range(0, noise.Size).ToArray();
        tables = new((components, [.. components.Select(noise.Mean)]));
    }

    /// <summary>The noise-free measurement, h.</summary>
    public Model Model { get; }

    /// <summary>The additive noise, v.</summary>
    public Noise Noise { get; }

    /// <summary>Matched against <see cref="Observation.Sensor"/>, where one pipeline serves several sensors.</summary>
    public string? Name { get; init; }

    /// <summary>The components that are angles in radians, whose residuals wrap.</summary>
    public ImmutableArray<int> Angles
    {
        get => angles.Items;
        init => angles = Require.Indices(value, Model.OutputSize, "angles");
    }

    /// <summary>
    /// Multiplies the noise, its mean included, where that changes with the inputs, the time or the state. It gives one factor, or one
    /// for each component, and a filter evaluates it at its predicted mean. Each must be above zero wherever that component is measured.
    /// </summary>
    public Model? NoiseScale
    {
        get;
        init => field = value is null || (value.StateSize == Model.StateSize && (value.OutputSize == 1 || value.OutputSize == Noise.Size))
            ? value
            : throw Require.Refusal($"The noise's scale must take {Model.StateSize} states, and give one factor or {Noise.Size}.");
    }

    /// <summary>
    /// How long the errors of one <see cref="Observation.Source"/> stay alike. A measurement that follows the last from its source by dt
    /// then counts as the share <c>tanh(dt / (2 · CorrelationTime))</c> of an independent one.
    /// </summary>
    public double? CorrelationTime
    {
        get;
        init => field = value is { } time ? Require.Positive(time, "correlation time") : null;
    }

    /// <summary>0, 1, 2 and so on, one for each component.</summary>
    internal ReadOnlySpan<int> Components => tables.Value.Components;

    /// <summary>The noise's mean.</summary>
    internal ReadOnlySpan<double> Bias => tables.Value.Bias;

    /// <summary>Writes the factor on each component's noise.</summary>
    internal void ScalesAt(ReadOnlySpan<double> state, in ModelContext context, Span<double> scales)
    {
        scales[0] = 1;
        NoiseScale?.Evaluate(state, context, scales[..NoiseScale.OutputSize]);
        if (NoiseScale is not { OutputSize: > 1 })
            scales.Fill(scales[0]);
    }
}
