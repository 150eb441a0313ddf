using System.Collections.Immutable;
using Qkf.Filters;

namespace Qkf.Scenarios.Models;

/// <summary>A sensor as the filters know it, and the noise that it really has.</summary>
/// <param name="Name">Its name in the scenario, and in a log's sensor column.</param>
/// <param name="Components">What it measures, named as the columns of a log.</param>
/// <param name="Offset">Where its components start among those of all sensors.</param>
/// <param name="Sensor">What the filters assume.</param>
/// <param name="TrueNoise">What a simulation draws.</param>
internal sealed record ScenarioSensor(string Name, ImmutableArray<Quantity> Components, int Offset, Sensor Sensor, Noise TrueNoise);
