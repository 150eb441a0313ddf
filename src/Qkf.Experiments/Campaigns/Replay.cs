namespace Qkf.Experiments.Campaigns;

/// <summary>One run of a campaign computed again, by the code that computed it first, with every step in view.</summary>
internal sealed class Replay(Campaign campaign, Variant variant, long number)
{
    private readonly Run run = new(variant, campaign.Seed, number);
    private readonly RunOutcome outcome = new(variant);
    private readonly double[] records = new double[variant.Filters * variant.RecordWidth];
    private readonly double[] traces = new double[variant.Filters * TraceCells.Width(variant.Scenario)];

    public Variant Variant => variant;

    public long Number => number;

    /// <summary>The run's dispersed constants, if the scenario has any.</summary>
    public OrderedDictionary<string, double>? Draws =>
        variant.Scenario.Truth.Draws(campaign.Seed, (ulong)number) is { Count: > 0 } draws ? draws : null;

    public int Step => run.Step;

    /// <summary>Of the steps so far.</summary>
    public RunOutcome Outcome => outcome;

    /// <summary>Every filter's <see cref="TraceCells"/> at this step.</summary>
    public Span<double> Traces => traces;

    /// <summary>What a filter has thrown, if anything.</summary>
    public Exception? Fault(int filter) => run.Faults?[filter];

    public StepCells Record(int filter) => StepCells.At(records, filter, variant.States);

    /// <summary>Takes the next step, or returns false after the last.</summary>
    public bool Advance(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        if (run.IsDone)
            return false;
        run.Advance(records, traces);
        outcome.Add(records);
        return true;
    }

    /// <summary>Takes the remaining steps, and sums the run up as a campaign of its own.</summary>
    public CampaignTotals Finish(CancellationToken cancellation)
    {
        var sums = new CampaignTotals(variant);
        while (Advance(cancellation))
            sums.AddSteps(Step - 1, records);
        sums.AddRun(number, outcome, run.Trouble());
        return sums;
    }
}
