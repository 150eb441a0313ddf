using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Numerics.Algebra;

namespace Qkf.Scenarios.Models;

/// <summary>A sensor as the filters know it, and the noise that it really has.</summary>
/// <param name="Name">Its name in the scenario, and in a log's sensor column.</param>
/// <param name="Components">What it measures, named as the columns of a log.</param>
/// <param name="Offset">Where its components start among those of all sensors.</param>
/// <param name="Sensor">What the filters assume.</param>
/// <param name="TrueNoise">What a simulation draws.</param>
internal sealed record ScenarioSensor(string Name, ImmutableArray<Quantity> Components, int Offset, Sensor Sensor, Noise TrueNoise)
{
    /// <summary>Simulates one measurement of the truth.</summary>
    public void Measure(ReadOnlySpan<double> truth, in ModelContext context, Random random, Span<double> values)
    {
        Span<double> noise = stackalloc double[Limits.ComponentsOfSensor];
        Sensor.Model.Evaluate(truth, context, values);
        TrueNoise.Sample(random, noise);
        for (var i = 0; i < Components.Length; i++)
            values[i] += noise[i];
        Angle.Wrap(values, Sensor.Angles.AsSpan());
    }
}
