using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Filters.Steps;

namespace Qkf.Scenarios.Models;

/// <summary>A named filter of a scenario: a prediction and then an update for each sensor, or any pipeline that a program built.</summary>
internal sealed record ScenarioFilter(string Name, FilterKind Kind, Predict Predict, ImmutableArray<Update> Updates, int EnsembleSize)
{
    /// <summary>Predicts to an observation's time, then updates with the sensor that the observation names.</summary>
    public FilterStep Pipeline { get; private init; } =
        Updates.Aggregate<Update, FilterStep>(Predict, (steps, update) => steps.Then(update));

    /// <summary>For each sensor, all that is done with its observation. A second prediction to the same time changes nothing.</summary>
    public ImmutableArray<FilterStep> BySensor { get; private init; } = [.. Updates.Select(Predict.Then)];

    /// <summary>
    /// The steps of a program's pipeline, or null for a built-in kind. Only <see cref="Pipeline"/> and <see cref="BySensor"/> run them
    /// all. <see cref="Predict"/> and <see cref="Updates"/> are those among them, with linearised ones in place of any that they lack.
    /// </summary>
    public CustomPipeline? Custom { get; private init; }

    /// <summary>The name of the filter that its gain is measured against.</summary>
    public string? Baseline { get; init; }

    /// <summary>The model made with this filter's own constants, if it has any.</summary>
    public SystemModel? OwnModel { get; init; }

    /// <summary>A filter that runs a program's pipeline on each observation.</summary>
    public static ScenarioFilter Of(CustomPipeline pipeline, string kind, SystemModel model, int ensembleSize)
    {
        var predict = pipeline.Steps.OfType<Predict>().FirstOrDefault() ?? Predict.Linearized(model.Dynamics);
        ImmutableArray<Update> updates = [.. model.Sensors.Select(sensor => pipeline.UpdateFor(sensor) ?? Update.Linear(sensor))];
        var nearest = FilterKind.All.FirstOrDefault(known => known.PredictMoments == predict.Moments) ?? FilterKind.All[0];
        return new(pipeline.Filter, nearest.LinearTwin with { Name = kind }, predict, updates, ensembleSize)
        {
            Custom = pipeline,
            Pipeline = pipeline,
            BySensor = [.. updates.Select(_ => pipeline)],
        };
    }

    /// <summary>Where a run starts, at the time of <paramref name="prior"/>. A run's ensembles all draw the same members.</summary>
    public Estimate Start(Estimate prior, ulong seed = 0, ulong run = 0)
    {
        var start = OwnModel is null ? prior : OwnModel.Prior with { Time = prior.Time };
        return Kind.IsEnsemble || Custom is { UsesEnsemble: true }
            ? start.WithEnsemble(EnsembleSize, new RandomStream(seed, run, StreamPurpose.Ensemble).NextUInt64())
            : start;
    }

    /// <summary>The backward pass repeats the filter's prediction, so it must know which step that is.</summary>
    public void RequireSmoothable()
    {
        if (Custom?.Steps.Count(step => step is Predict) is { } count and not 1)
        {
            throw new InputException(
                "--smooth", null, $"Smoothing needs one Predict step, and {Name} has {count}. Leave that filter out with --filters.");
        }
    }
}
