using System.Runtime.InteropServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Campaigns;

/// <summary>The statistics of some runs of one variant. Those of consecutive runs merge by addition, in run order.</summary>
internal sealed class CampaignTotals
{
    /// <summary>How many lost runs of a filter the summary names. runs.parquet has them all.</summary>
    private const int ListedRuns = 100;

    private readonly Variant variant;
    private readonly int[] baselines;
    private readonly List<long>[] lostRuns;

    // The first exception of each filter, the first cause of each filter's failure, and last that of the truth's.
    private readonly Thrown?[] firstTroubles;
    private readonly Score lead;
    private readonly (int Pairs, int Rivals, int Lost, int Failed, int Threw) start;

    // The records of every step and filter; the paired squares of each filter and its baseline in every score, and of every two filters
    // in the lead score; then counts of runs.
    private readonly double[] sums;

    public CampaignTotals(Variant variant)
    {
        this.variant = variant;
        baselines = [.. Enumerable.Range(0, variant.Filters).Select(variant.BaselineOf)];
        lostRuns = [.. baselines.Select(_ => new List<long>())];
        start.Pairs = (int)(variant.Rows * variant.RecordWidth);
        start.Rivals = start.Pairs + (variant.Filters * variant.Scores.Length * PairedSquares.Width);
        start.Lost = start.Rivals + (Packed.Length(variant.Filters - 1) * PairedSquares.Width);
        start.Failed = start.Lost + variant.Filters;
        start.Threw = start.Failed + variant.Filters;
        sums = new double[start.Threw + variant.Filters + 1];
        firstTroubles = new Thrown?[(2 * variant.Filters) + 1];
        lead = Score.Headline(variant.Scenario).First();
    }

    public Variant Variant => variant;

    public long FailedSimulations => (long)sums[^1];

    public FirstFailure? SimulationFailure => firstTroubles[^1] is var (run, cause) ? new(run, cause) : null;

    /// <summary>The sum over runs, at a step counted from zero.</summary>
    public StepCells At(int step, int filter) => StepCells.At(sums, (step * variant.Filters) + filter, variant.States);

    /// <summary>Adds one run's records of consecutive steps, the first counted from zero.</summary>
    public void AddSteps(int first, ReadOnlySpan<double> records) =>
        sums.AsSpan(first * variant.Filters * variant.RecordWidth).Add(records);

    /// <summary>Adds one step of the runs in the first lanes.</summary>
    public void AddBatchStep(int step, int runs, MatrixSpan<double> records) =>
        Lanes.AddInTurn(sums.AsSpan(step * records.Rows, records.Rows), records, runs);

    public void AddRun(long run, RunOutcome outcome, RunTrouble? trouble)
    {
        if (trouble is not null)
            AddTrouble(run, trouble);
        for (var filter = 0; filter < baselines.Length; filter++)
        {
            if (outcome.Lost(filter))
            {
                sums[start.Lost + filter]++;
                sums[start.Failed + filter] += outcome.Failed(filter) ? 1 : 0;
                List(filter, run);
            }

            for (var earlier = 0; earlier < filter && outcome[filter].Count > 0; earlier++)
            {
                if (outcome[earlier].Count > 0)
                    Rivals(filter, earlier).Add(outcome[filter].MeanSquare(lead), outcome[earlier].MeanSquare(lead));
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

        foreach (var first in firstTroubles)
        {
            writer.Write(first?.Run ?? -1);
            writer.Write(first?.Message ?? "");
        }
    }

    /// <summary>Adds the totals of later runs, as <see cref="Write"/> left it.</summary>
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

        foreach (ref var first in firstTroubles.AsSpan())
        {
            if ((reader.ReadInt64(), reader.ReadString()) is ( >= 0 and var run, var message))
                first ??= new(run, message);
        }
    }

    public OrderedDictionary<string, FilterSummary> Summarize() =>
        new(variant.Scenario.Filters.Select((filter, index) => KeyValuePair.Create(filter.Name, Summarize(index))));

    public BestInCampaign? Best(OrderedDictionary<string, FilterSummary> filters, long runs)
    {
        if (BestInCampaign.Rank(filters, lead.Name, runs) is not [var name, var runnerUp, ..])
            return null;
        int best = filters.IndexOf(name), next = filters.IndexOf(runnerUp);
        return new(name, runnerUp, lead.Name, best > next ? Rivals(best, next).Gain() : Rivals(next, best).Gain().Reversed())
        {
            Lost = new(filters.Select(filter => KeyValuePair.Create(filter.Key, filter.Value.Lost))),
        };
    }

    private void AddTrouble(long run, RunTrouble trouble)
    {
        sums[^1] += trouble.TruthFailure is null ? 0 : 1;
        for (var filter = 0; filter < variant.Filters; filter++)
            sums[start.Threw + filter] += trouble.Exceptions[filter] is null ? 0 : 1;
        foreach (var (i, message) in trouble.Exceptions.Concat(trouble.Failures).Append(trouble.TruthFailure).Index())
            firstTroubles[i] ??= message is null ? null : new(run, message);
    }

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
            ExpectedNees = variant.States,
            ExpectedNis = Figure.Of(total.Components / total.NisCount),
            Updates = (long)((total.Components * variant.Scenario.Sensors.Length / variant.Scenario.Components.Length) + total.Skipped),
            Failure = firstTroubles[variant.Filters + filter] is var (run, cause) ? new(run, cause) : null,
            Exception = firstTroubles[filter] is { } first ? first with { Runs = (long)sums[start.Threw + filter] } : null,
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

    private PairedSquares Rivals(int filter, int earlier) =>
        new(sums.AsSpan(start.Rivals + (Packed.Index(filter - 1, earlier) * PairedSquares.Width), PairedSquares.Width));

    private void List(int filter, long run)
    {
        if (lostRuns[filter].Count < ListedRuns)
            lostRuns[filter].Add(run);
    }
}
