using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Truth;

/// <summary>What a sensor really measures, and the errors that it really has.</summary>
internal sealed record TrueSensor(Model Model, Noise Noise, ImmutableArray<int> Angles)
{
    /// <summary>Simulates one measurement.</summary>
    public void Measure(ReadOnlySpan<double> truth, in ModelContext context, Random random, Span<double> values)
    {
        Span<double> noise = stackalloc double[Limits.ComponentsOfSensor];
        Model.Evaluate(truth, context, values);
        Noise.Sample(random, noise);
        for (var i = 0; i < values.Length; i++)
            values[i] += noise[i];
        Angle.Wrap(values, Angles.AsSpan());
    }
}
