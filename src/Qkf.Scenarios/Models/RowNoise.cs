using System.Collections.Immutable;

namespace Qkf.Scenarios.Models;

/// <summary>
/// A Gaussian whose <c>std</c> or <c>variance</c> changes from row to row. A filter sees it as a Gaussian of variance one under a
/// noise scale, with its mean moved into the sensor's model, since a scale would multiply that too.
/// </summary>
/// <param name="Deviations">For each component, the expression for its deviation, or null if its noise is fixed.</param>
/// <param name="Means">For each component, the mean that was moved.</param>
internal sealed record RowNoise(ImmutableArray<string?> Deviations, ImmutableArray<double> Means);
