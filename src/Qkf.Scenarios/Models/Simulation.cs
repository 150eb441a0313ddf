using System.Collections.Immutable;

namespace Qkf.Scenarios.Models;

/// <summary>
/// How a scenario is simulated: every sensor measures after each of <paramref name="Steps"/> steps of <paramref name="Dt"/>.
/// </summary>
/// <param name="Dt">The length of a step.</param>
/// <param name="Steps">The number of steps.</param>
/// <param name="Inputs">For each input, the formulas in time that it takes in turn, a step each.</param>
internal sealed record Simulation(double Dt, int Steps, ImmutableArray<ImmutableArray<Func<double, double>>> Inputs);
