using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Filters.Steps;
using Qkf.Numerics.Algebra;

namespace Qkf.Scenarios.Models;

/// <summary>A pipeline that a program built. Whatever it throws comes out as a <see cref="UserCodeException"/> that names it.</summary>
internal sealed record CustomPipeline : FilterStep
{
    private readonly FilterStep whole;
    private readonly Estimate prior;

    public CustomPipeline(string filter, FilterStep whole, SystemModel model)
    {
        (Filter, this.whole, prior) = (filter, whole, model.Prior);
        Steps = whole is Pipeline pipeline ? pipeline.Steps.Items : [whole];
        foreach (var predict in Steps.OfType<Predict>())
            Require.Length(predict.Dynamics.Size, prior.Size, "state of its prediction");
        foreach (var update in Steps.OfType<Update>())
            RequireSensor(update.Sensor, model);
    }

    /// <summary>The name of the filter that this is.</summary>
    public string Filter { get; }

    public ImmutableArray<FilterStep> Steps { get; }

    public bool UsesEnsemble => Steps.Any(step => ((step as Predict)?.Moments ?? (step as Update)?.Moments) == Moments.Ensemble);

    /// <summary>The first update that takes this sensor's observations.</summary>
    public Update? UpdateFor(Sensor sensor) =>
        Steps.OfType<Update>().FirstOrDefault(update => (update.Sensor.Name ?? sensor.Name) == sensor.Name);

    public override Estimate Apply(Estimate estimate, Observation observation)
    {
        var state = new FilterState(estimate);
        Advance(state, observation.AsReading());
        return state.ToEstimate();
    }

    internal override void Run(FilterState state, in Reading reading, Workspace work)
    {
        if (state.Status == StepStatus.Failed)
            return;
        try
        {
            whole.Run(state, reading, work);
            Require.Length(state.Size, prior.Size, "estimate that it returned");
        }
        catch (Exception fault)
        {
            // A step that is handed the NaNs of a failed prediction is not to blame for refusing them.
            if (state.Status == StepStatus.Failed)
                return;
            state.Load(prior with { Time = reading.Time });
            state.Fail();
            throw new UserCodeException(FormattableString.Invariant($"At time {reading.Time:G10}, the filter {Filter}"), fault);
        }
    }

    private static void RequireSensor(Sensor sensor, SystemModel model)
    {
        var known = model.Sensors is [var only] && sensor.Name is null
            ? only
            : model.Sensors.FirstOrDefault(known => known.Name == sensor.Name);
        if (known is null)
        {
            var which = sensor.Name is null ? "a sensor with no name" : $"the sensor {sensor.Name}";
            var names = string.Join(", ", model.Sensors.Select(known => known.Name));
            throw Require.Refusal($"It has an update for {which}. The scenario's sensors are {names}.");
        }

        Require.Length(sensor.Model.StateSize, model.Prior.Size, $"state of its update for {known.Name}");
        Require.Length(sensor.Model.OutputSize, known.Model.OutputSize, $"measurement of its update for {known.Name}");
    }
}
