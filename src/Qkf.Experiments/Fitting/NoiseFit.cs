using System.Text.Json;
using System.Text.Json.Serialization;
using Qkf.Data.Tables;
using Qkf.Numerics.Statistics;

namespace Qkf.Experiments.Fitting;

/// <summary>Each sensor's fitted noise. This is what <c>qkf fit-noise --json</c> prints, so names are only added.</summary>
/// <param name="Rows">The length of the log.</param>
/// <param name="Sensors">In the order of the scenario.</param>
internal sealed record NoiseFit(long Rows, OrderedDictionary<string, SensorFit> Sensors)
{
    /// <summary>Whether every fitted component was compared with the truth, and none with a filter's predictions.</summary>
    public bool WithTruth => Sensors.Values.SelectMany(sensor => sensor.Components.Values).All(component => component.WithTruth);

    /// <summary>Whether the fit to residuals, if there was one, had stopped changing by its last round.</summary>
    public bool Converged { get; init; } = true;

    /// <summary>What each sensor's <see cref="SensorFit.CorrelationTime"/> buys and costs on this log.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CorrelationStudy? CorrelationStudy { get; init; }

    [JsonIgnore]
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The cause, if no sensor has a <see cref="SensorFit.CorrelationTime"/>.</summary>
    [JsonIgnore]
    public string? WhyNoCorrelationTime { get; init; }

    public string ToJson() => SummaryJson.Text(JsonSerializer.SerializeToNode(this, FitJson.Default.NoiseFit)!);
}

/// <summary>What could be learnt of one sensor.</summary>
/// <param name="Components">Those that could be fitted.</param>
/// <param name="Unfitted">For the others, why not.</param>
/// <param name="Unscored">For each component, how many measurements had no truth to be compared with.</param>
/// <param name="Correlated">Components whose errors go together, which noises given a component at a time cannot express.</param>
internal sealed record SensorFit(
    OrderedDictionary<string, ComponentFit> Components,
    OrderedDictionary<string, string> Unfitted,
    OrderedDictionary<string, int> Unscored,
    List<CorrelatedPair> Correlated)
{
    /// <summary>Whether its sources were told apart by their inputs, since the scenario gives it no <c>source</c>.</summary>
    public bool SourcesInferred => Source is not null;

    /// <summary>Those inputs, which a <c>correlation_time</c> needs as the sensor's <c>source</c>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Source { get; init; }

    /// <summary>The one proposed, or null if the errors do not call for one.</summary>
    public double? CorrelationTime { get; init; }
}

internal sealed record CorrelatedPair(string First, string Second, double Correlation);

/// <summary>A mixture in the terms of a scenario file.</summary>
internal sealed record MixtureFit(IReadOnlyList<double> Weights, IReadOnlyList<double> Means, IReadOnlyList<double> Stds)
{
    public static MixtureFit Of(GaussianMixture mixture) => new(
        [.. mixture.Components.Select(each => each.Weight)],
        [.. mixture.Components.Select(each => each.Mean)],
        [.. mixture.Components.Select(each => Math.Sqrt(each.Variance))]);
}
