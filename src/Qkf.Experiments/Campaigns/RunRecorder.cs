using System.Runtime.InteropServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Experiments.Campaigns;

/// <summary>
/// Folds consecutive runs of one variant into <see cref="CampaignTotals"/>, and packs their rows into parts for the tables.
/// Nothing that it makes depends on how a run's steps were cut into slices. Up to eight runs that are not traced may be under way at
/// once, if each slice of theirs is added in run order.
/// </summary>
internal sealed class RunRecorder : IDisposable
{
    private const int PartBytes = 1 << 20;

    private readonly int variantIndex;
    private readonly Variant variant;
    private readonly (RunOutcome? Outcome, int Step)[] underWay = new (RunOutcome?, int)[Lanes.Count];
    private readonly MemoryStream part = new();
    private readonly BinaryWriter writer;
    private readonly Queue<byte[]> finished = new();

    public RunRecorder(Campaign campaign, int variantIndex)
    {
        this.variantIndex = variantIndex;
        variant = campaign.Variants[variantIndex];
        Totals = new CampaignTotals(variant);
        writer = new BinaryWriter(part);
    }

    public CampaignTotals Totals { get; }

    /// <summary>Adds the next steps of a run, with their traces if it is kept.</summary>
    public void AddSteps(long run, Span<double> records, ReadOnlySpan<double> traces)
    {
        ref var current = ref underWay[run % Lanes.Count];
        var step = current.Step;
        Totals.AddSteps(step, records);
        (current.Outcome ??= new(variant)).Add(records);
        var steps = records.Length / (variant.Filters * variant.RecordWidth);
        var width = traces.Length / steps;
        for (var i = 0; i < steps && width > 0; i++)
        {
            StartEntry(run, step + i + 1);
            writer.Write(MemoryMarshal.AsBytes(traces.Slice(i * width, width)));
        }

        current.Step += steps;
    }

    public void EndRun(long run, bool truthFailed, string?[]? exceptions = null)
    {
        var outcome = underWay[run % Lanes.Count].Outcome!;
        Totals.AddRun(run, outcome, truthFailed, exceptions);
        StartEntry(run, CampaignTables.WholeRun);
        outcome.Write(writer);
        outcome.Clear();
        underWay[run % Lanes.Count].Step = 0;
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

    private void StartEntry(long run, int entryStep)
    {
        if (part.Length >= PartBytes)
            finished.Enqueue(CutPart());
        writer.Write7BitEncodedInt(variantIndex);
        writer.Write7BitEncodedInt64(run);
        writer.Write7BitEncodedInt(entryStep);
    }
}
