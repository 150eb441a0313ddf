using System.Collections.Immutable;
using Qkf.Filters;

namespace Qkf.Scenarios;

/// <summary>A named filter of a scenario: a prediction, then an update for each sensor.</summary>
internal sealed record ScenarioFilter(string Name, FilterKind Kind, Predict Predict, ImmutableArray<Update> Updates, int EnsembleSize)
{
    /// <summary>Predicts to an observation's time, then updates with the sensor that the observation names.</summary>
    public FilterStep Pipeline { get; } = Updates.Aggregate<Update, FilterStep>(Predict, (steps, update) => steps.Then(update));

    /// <summary>The prediction and one sensor's update, for each sensor. A second prediction to the same time changes nothing.</summary>
    public ImmutableArray<FilterStep> BySensor { get; } = [.. Updates.Select(Predict.Then)];

    /// <summary>For a quadratic filter, the name of the linear filter that its gain is measured against.</summary>
    public string? Baseline { get; init; }

    /// <summary>The estimate that a run starts from. Every ensemble filter of a run draws the same members.</summary>
    public Estimate Start(Estimate prior, ulong seed = 0, ulong run = 0) =>
        Kind.IsEnsemble ? prior.WithEnsemble(EnsembleSize, new RandomStream(seed, run, StreamPurpose.Ensemble).NextUInt64()) : prior;
}
