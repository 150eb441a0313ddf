using System.Collections.Immutable;
using Qkf.Filters;

namespace Qkf.Scenarios.Models;

/// <summary>A sensor as the filters know it, and the noise that it really has.</summary>
/// <param name="Name">Its name in the scenario, and in a log's sensor column.</param>
/// <param name="Components">What it measures, named as the columns of a log.</param>
/// <param name="Offset">Where its components start among those of all sensors.</param>
/// <param name="Sensor">What the filters assume.</param>
/// <param name="TrueNoise">What a simulation draws.</param>
internal sealed record ScenarioSensor(string Name, ImmutableArray<Quantity> Components, int Offset, Sensor Sensor, Noise TrueNoise)
{
    /// <summary>
    /// The column of a log that tells this sensor's sources apart, such as the satellite. Without one it has a single source.
    /// </summary>
    public string? SourceColumn { get; init; }

    /// <summary>In place of that column, the inputs whose values tell its sources apart, such as an anchor's position.</summary>
    public ImmutableArray<int> SourceInputs { get; init; } = [];

    public bool NamesSources => SourceColumn is not null || !SourceInputs.IsEmpty;

    /// <summary>The inputs that each of its rows in a log must give.</summary>
    public IEnumerable<int> RowInputs =>
        Sensor.Model.Structure.Inputs.Span.ToArray().Union(Sensor.NoiseScale?.Structure.Inputs.Span.ToArray() ?? []).Union(SourceInputs);

    /// <summary>Set if the noise's table gives a deviation that changes from row to row.</summary>
    public RowNoise? RowNoise { get; init; }
}
