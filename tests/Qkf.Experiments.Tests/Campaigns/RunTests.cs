using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Experiments.Tests.Campaigns;

public sealed class RunTests
{
    private static readonly Variant Rendezvous = new(null, Scenario.Load("rendezvous"));

    [Fact]
    public void A_step_allocates_nothing()
    {
        var records = new double[Rendezvous.Filters * Rendezvous.RecordWidth];

        Assert.Equal(0, Allocation.Of(() =>
        {
            var run = new Run(Rendezvous, seed: 1, number: 0);
            AdvanceTo(run, 90);
            return () => AdvanceTo(run, Rendezvous.Steps);
        }));

        void AdvanceTo(Run run, int step)
        {
            while (run.Step < step)
                run.Advance(records, []);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    public void What_is_recorded_does_not_depend_on_where_slices_are_cut(int slice)
    {
        var whole = Record(Rendezvous.Steps);
        Assert.True(whole.Count > 2, "The runs should fill more than one part.");
        Assert.Equal(whole, Record(slice));
    }

    [Theory]
    [InlineData(111.9, false)]
    [InlineData(112.1, true)]
    public void A_run_is_lost_past_a_last_NEES_of_100_plus_twice_its_states(double nees, bool lost)
    {
        var records = new double[2 * Rendezvous.Filters * Rendezvous.RecordWidth];
        StepCells first = StepCells.At(records, 0, 6), last = StepCells.At(records, Rendezvous.Filters, 6);
        (first.Count, first.Nees, last.Count, last.Nees) = (1, 1e6, 1, nees);
        var outcome = new RunOutcome(Rendezvous);
        outcome.Add(records);
        Assert.Equal((lost, false), (outcome.Lost(0), outcome.Failed(0)));
    }

    /// <summary>The parts of some traced runs, and then their sums.</summary>
    private static List<byte[]> Record(int slice)
    {
        var campaign = new Campaign([Rendezvous], null, runs: 8, seed: 1);
        var (recordWidth, traceWidth) =
            (Rendezvous.Filters * Rendezvous.RecordWidth, Rendezvous.Filters * TraceCells.Width(Rendezvous.Scenario));
        using var recorder = new RunRecorder(campaign, 0);
        for (var number = 0; number < campaign.Runs; number++)
        {
            var run = new Run(Rendezvous, campaign.Seed, number);
            while (!run.IsDone)
            {
                var steps = Math.Min(slice, Rendezvous.Steps - run.Step);
                double[] records = new double[steps * recordWidth], traces = new double[steps * traceWidth];
                for (var step = 0; step < steps; step++)
                    run.Advance(records.AsSpan(step * recordWidth, recordWidth), traces.AsSpan(step * traceWidth, traceWidth));
                recorder.AddSteps(number, records, traces);
            }

            recorder.EndRun(number, run.Trouble());
        }

        var parts = new List<byte[]>();
        while (recorder.TakePart() is { } part)
            parts.Add(part);
        using var sums = new MemoryStream();
        using var writer = new BinaryWriter(sums);
        recorder.Totals.Write(writer);
        return [.. parts, recorder.CutPart(), sums.ToArray()];
    }
}
