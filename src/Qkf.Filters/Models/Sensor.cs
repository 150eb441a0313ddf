using System.Collections.Immutable;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A measurement <c>y = h(x) + v</c>.</summary>
public sealed record Sensor
{
    private readonly ValueArray<int> angles;

    /// <summary>A sensor that measures <paramref name="model"/> plus <paramref name="noise"/>.</summary>
    public Sensor(Model model, Noise noise)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(noise);
        if (noise.Size != model.OutputSize)
            throw Require.Refusal($"The sensor measures {model.OutputSize} components but its noise has {noise.Size}.");
        Model = model;
        Noise = noise;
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
}
