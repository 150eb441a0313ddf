using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>Steps in sequence. The list is flat, so the grouping of <see cref="FilterStep.Then"/> makes no difference.</summary>
internal sealed record Pipeline : FilterStep
{
    private readonly bool choosesByName;
    private readonly Derived<Lazy<FusedStep?>> fused;

    public Pipeline(FilterStep first, FilterStep second)
    {
        FilterStep[] steps = [.. PartsOf(first), .. PartsOf(second)];
        Steps = new(steps);
        fused = new(new(() => FusedStep.Of(steps)));
        choosesByName = steps.Any(step => step is Update) && steps.All(step => step is Predict or Update { Sensor.Name: not null });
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
        if (reading.Sensor is not null && choosesByName && !reading.Values.IsEmpty)
            RequireSensor(reading.Sensor);
        foreach (var step in Steps.Span)
            step.Run(state, reading, work);
    }

    private static FilterStep[] PartsOf(FilterStep step) => step is Pipeline pipeline ? [.. pipeline.Steps.Span] : [step];

    // Were every update to pass a measurement by, a misspelt name would lose it in silence.
    private void RequireSensor(string name)
    {
        foreach (var step in Steps.Span)
        {
            if (step is Update update && update.Sensor.Name == name)
                return;
        }

        var known = string.Join(", ", Steps.Items.OfType<Update>().Select(update => update.Sensor.Name));
        throw Require.Refusal($"The observation comes from sensor '{name}', but the pipeline has updates only for: {known}.");
    }
}
