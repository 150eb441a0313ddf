using System.Runtime.InteropServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Campaigns;

/// <summary>
/// Folds consecutive runs of one variant into <see cref="CampaignTotals"/>, and packs their rows into parts for the tables.
/// Nothing that it makes depends on how a run's steps were cut into slices, or on whether it took them alone or in a batch.
/// </summary>
internal sealed class RunRecorder : IDisposable
{
    private const int PartBytes = 1 << 20;

    private readonly int variantIndex;
    private readonly Variant variant;
    private readonly RunOutcome?[] outcomes = new RunOutcome?[Lanes.Count];
    private readonly double[] batchSums;
    private readonly MemoryStream part = new();
    private readonly BinaryWriter writer;
    private readonly Queue<byte[]> finished = new();

    // How many steps the run or the batch that is under way has taken.
    private int step;

    public RunRecorder(Campaign campaign, int variantIndex)
    {
        this.variantIndex = variantIndex;
        variant = campaign.Variants[variantIndex];
        Totals = new CampaignTotals(variant);
        batchSums = new double[variant.Filters * variant.RecordWidth * Lanes.Count];
        writer = new BinaryWriter(part);
    }

    public CampaignTotals Totals { get; }

    /// <summary>Adds the next steps of a run, with their traces if it is kept.</summary>
    public void AddSteps(long run, Span<double> records, ReadOnlySpan<double> traces)
    {
        Totals.AddSteps(step, records);
        OutcomeOf(run).Add(records);
        var steps = records.Length / (variant.Filters * variant.RecordWidth);
        var width = traces.Length / steps;
        for (var i = 0; i < steps && width > 0; i++)
        {
            StartEntry(run, step + i + 1);
            writer.Write(MemoryMarshal.AsBytes(traces.Slice(i * width, width)));
        }

        step += steps;
    }

    /// <summary>Advances some consecutive runs as a <see cref="RunBatch"/>, and adds their steps.</summary>
    /// <param name="first">The number of the first.</param>
    /// <param name="runs">At most one for each lane.</param>
    /// <param name="deadline">The <see cref="Environment.TickCount64"/> at which to pause, if they are not yet done.</param>
    public void AdvanceBatch(long first, Run[] runs, long deadline = long.MaxValue)
    {
        using var scope = Workspace.Open();
        var records = scope.Work.EmptyLanes(variant.Filters * variant.RecordWidth);
        var sums = new MatrixSpan<double>(batchSums, records.Rows, Lanes.Count);
        using (var batch = new RunBatch(variant, runs, scope.Work))
        {
            do
            {
                batch.Advance(records);
                Lanes.Add(sums, records);
                Totals.AddBatchStep(step, runs.Length, records);
            }
            while (++step < variant.Steps && Environment.TickCount64 < deadline);
        }

        if (step < variant.Steps)
            return;
        for (var lane = 0; lane < runs.Length; lane++)
            OutcomeOf(first + lane).Add(Lanes.Read(sums, lane, scope.Work), Lanes.Read(records, lane, scope.Work));
        sums.Cells.Clear();
    }

    public void EndRun(long run, RunTrouble? trouble = null)
    {
        var outcome = OutcomeOf(run);
        Totals.AddRun(run, outcome, trouble);
        StartEntry(run, CampaignTables.WholeRun);
        outcome.Write(writer);
        outcome.Clear();
        step = 0;
    }

    /// <summary>Ends the part that is being filled. Call it after the last run, once the full parts have been taken.</summary>
    public byte[] CutPart()
    {
        var bytes = part.ToArray();
        part.SetLength(0);
        return bytes;
    }

    /// <summary>The next part that is full, if there is one.</summary>
    public byte[]? TakePart() => finished.TryDequeue(out var bytes) ? bytes : null;

    public void Dispose() => writer.Dispose();

    private RunOutcome OutcomeOf(long run) => outcomes[run % Lanes.Count] ??= new(variant);

    private void StartEntry(long run, int entryStep)
    {
        if (part.Length >= PartBytes)
            finished.Enqueue(CutPart());
        writer.Write7BitEncodedInt(variantIndex);
        writer.Write7BitEncodedInt64(run);
        writer.Write7BitEncodedInt(entryStep);
    }
}
