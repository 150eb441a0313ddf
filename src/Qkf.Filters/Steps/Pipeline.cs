using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>Steps in sequence. The list is flat, so the grouping of <see cref="FilterStep.Then"/> makes no difference.</summary>
internal sealed record Pipeline : FilterStep
{
    private readonly bool choosesByName;
    private readonly Derived<Lazy<IFusedStep?>> fused;
    private readonly Derived<Lazy<FilterStep>?> shadow;

    public Pipeline(FilterStep first, FilterStep second)
    {
        FilterStep[] steps = [.. PartsOf(first), .. PartsOf(second)];
        Steps = new(steps);
        fused = new(new(() => (IFusedStep?)FusedStep.Of(steps) ?? FusedShadowStep.Of(steps)));
        choosesByName = steps.Any(step => step is Update) && steps.OfType<Update>().All(update => update.Sensor.Name is not null);
        if (steps is [Predict predict, Update { Shadow: true } last] && predict.Moments != Moments.Ensemble)
            shadow = new(new(() => predict.Then(last.LinearTwin.Value.Value with { Gate = last.Gate })));
    }

    public ValueArray<FilterStep> Steps { get; }

    public override Estimate Apply(Estimate estimate, Observation observation)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        ArgumentNullException.ThrowIfNull(observation);
        return fused.Value.Value?.TryApply(estimate, observation.AsReading()) ?? ApplyThroughRun(estimate, observation);
    }

    internal override void Run(FilterState state, in Reading reading, Workspace work)
    {
        if (fused.Value.Value?.TryRun(state, reading, work) == true)
            return;
        if (reading.Sensor is not null && choosesByName && !reading.Values.IsEmpty && !HasUpdateFor(reading.Sensor))
        {
            RunWithoutUpdate(state, reading, work);
        }
        else if (shadow.Value is { } linear && reading.HasValues && ((Update)Steps[1]).Takes(state, reading))
        {
            // The two filters are not blended between the steps.
            ShadowFilter.Run(state, reading, (Predict)Steps[0], (Update)Steps[1], work, linear.Value);
        }
        else
        {
            foreach (var step in Steps.Span)
                step.Run(state, reading, work);
        }
    }

    private static FilterStep[] PartsOf(FilterStep step) => step is Pipeline pipeline ? [.. pipeline.Steps.Span] : [step];

    private bool HasUpdateFor(string sensor)
    {
        foreach (var step in Steps.Span)
        {
            if (step is Update update && update.Sensor.Name == sensor)
                return true;
        }

        return false;
    }

    /// <summary>
    /// Every update will pass this measurement by, so a misspelt name would lose it in silence. It may be meant for a user's own step, but
    /// only for one that reads its values.
    /// </summary>
    private void RunWithoutUpdate(FilterState state, in Reading reading, Workspace work)
    {
        var wasRead = new StrongBox<bool>();
        var observation = reading.ToObservation() with { WasRead = new(wasRead) };
        foreach (var step in Steps.Span)
        {
            if (step is Predict or Update)
                step.Run(state, reading, work);
            else
                state.Load(step.Apply(state.ToEstimate(), observation));
        }

        if (wasRead.Value)
            return;
        var known = string.Join(", ", Steps.Items.OfType<Update>().Select(update => update.Sensor.Name));
        throw Require.Refusal($"The observation comes from sensor '{reading.Sensor}', but the pipeline has updates only for: {known}.");
    }
}
