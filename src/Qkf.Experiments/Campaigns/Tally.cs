using System.Runtime.InteropServices;

namespace Qkf.Experiments.Campaigns;

/// <summary>The statistics of some runs of one variant. Tallies of consecutive runs merge by addition, in run order.</summary>
internal sealed class Tally
{
    /// <summary>How many lost runs of a filter the summary names. runs.parquet has them all.</summary>
    private const int ListedRuns = 100;

    private readonly Variant variant;
    private readonly int[] baselines;
    private readonly List<long>[] lostRuns;
    private readonly (int Pairs, int Lost, int Failed) start;

    // The records of every step and filter, then the paired squares of every filter and score, then counts of runs.
    private readonly double[] sums;

    public Tally(Variant variant)
    {
        this.variant = variant;
        baselines = [.. Enumerable.Range(0, variant.Filters).Select(variant.BaselineOf)];
        lostRuns = [.. baselines.Select(_ => new List<long>())];
        start.Pairs = (int)(variant.Rows * variant.RecordWidth);
        start.Lost = start.Pairs + (variant.Filters * variant.Scores.Length * PairedSquares.Width);
        start.Failed = start.Lost + variant.Filters;
        sums = new double[start.Failed + variant.Filters + 1];
    }

    public Variant Variant => variant;

    public long FailedSimulations => (long)sums[^1];

    /// <summary>The sum over runs, at a step counted from zero.</summary>
    public StepCells At(int step, int filter) => StepCells.At(sums, (step * variant.Filters) + filter, variant.States);

    /// <summary>Adds one run's records of consecutive steps, the first counted from zero.</summary>
    public void AddSteps(int first, ReadOnlySpan<double> records) =>
        sums.AsSpan(first * variant.Filters * variant.RecordWidth).Add(records);

    public void AddRun(long run, RunOutcome outcome, bool truthFailed)
    {
        sums[^1] += truthFailed ? 1 : 0;
        for (var filter = 0; filter < baselines.Length; filter++)
        {
            if (outcome.Lost(filter))
            {
                sums[start.Lost + filter]++;
                sums[start.Failed + filter] += outcome.Failed(filter) ? 1 : 0;
                List(filter, run);
            }

            if (baselines[filter] is >= 0 and var baseline && outcome[filter].Count > 0 && outcome[baseline].Count > 0)
            {
                for (var score = 0; score < variant.Scores.Length; score++)
                {
                    Pairs(filter, score)
                        .Add(outcome[filter].MeanSquare(variant.Scores[score]), outcome[baseline].MeanSquare(variant.Scores[score]));
                }
            }
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(MemoryMarshal.AsBytes(sums.AsSpan()));
        foreach (var runs in lostRuns)
        {
            writer.Write(runs.Count);
            runs.ForEach(writer.Write);
        }
    }

    /// <summary>Adds a tally of later runs, as <see cref="Write"/> left it.</summary>
    public void Merge(BinaryReader reader)
    {
        Span<double> buffer = stackalloc double[512];
        for (var at = 0; at < sums.Length; at += buffer.Length)
        {
            var terms = buffer[..Math.Min(buffer.Length, sums.Length - at)];
            reader.ReadExactly(MemoryMarshal.AsBytes(terms));
            sums.AsSpan(at).Add(terms);
        }

        for (var filter = 0; filter < lostRuns.Length; filter++)
        {
            for (var count = reader.ReadInt32(); count > 0; count--)
                List(filter, reader.ReadInt64());
        }
    }

    public OrderedDictionary<string, FilterSummary> Summarize() =>
        new(variant.Scenario.Filters.Select((filter, index) => KeyValuePair.Create(filter.Name, Summarize(index))));

    private FilterSummary Summarize(int filter)
    {
        var cells = new double[variant.RecordWidth];
        for (var step = 0; step < variant.Steps; step++)
            cells.AsSpan().Add(sums.AsSpan(((step * variant.Filters) + filter) * cells.Length, cells.Length));
        var total = new StepCells(cells);
        return new FilterSummary
        {
            Kind = variant.Scenario.Filters[filter].Kind.Name,
            Rmse = ByScore(score => Figure.Of(new StepCells(cells).Rmse(variant.Scores[score]))),
            Nees = Figure.Of(total.MeanNees),
            Nis = Figure.Of(total.MeanNis),
            Lost = (long)sums[start.Lost + filter],
            Failed = (long)sums[start.Failed + filter],
            Fallbacks = (long)total.Fallbacks,
            Gated = (long)total.Gated,
            Skipped = (long)total.Skipped,
            LostRuns = lostRuns[filter],
            Baseline = variant.Scenario.Filters[filter].Baseline,
            Gain = baselines[filter] < 0 ? null : ByScore(score => Pairs(filter, score).Gain()),
        };
    }

    private OrderedDictionary<string, T> ByScore<T>(Func<int, T> value) =>
        new(variant.Scores.Select((score, index) => KeyValuePair.Create(score.Name, value(index))));

    private PairedSquares Pairs(int filter, int score) =>
        new(sums.AsSpan(start.Pairs + (((filter * variant.Scores.Length) + score) * PairedSquares.Width), PairedSquares.Width));

    private void List(int filter, long run)
    {
        if (lostRuns[filter].Count < ListedRuns)
            lostRuns[filter].Add(run);
    }
}
