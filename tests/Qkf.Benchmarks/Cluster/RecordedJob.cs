using System.Diagnostics;
using Qkf.Benchmarks.Campaigns;
using Qkf.Data.Tables;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Jobs;
using Qkf.Experiments.Campaigns;

namespace Qkf.Benchmarks.Cluster;

/// <summary>A campaign whose every block at once gives the rows and sums of the first, so that all its cost is in handling them.</summary>
internal sealed class RecordedJob : IJob
{
    private readonly CampaignJob real;
    private readonly List<byte[]> parts = [];
    private readonly byte[] result;

    public RecordedJob(Campaign campaign)
    {
        (real, RunsInBlock) = (new(campaign), new BlockPlan(campaign)[0].End);
        using var recorder = GrainBenchmark.Record(campaign, 0, RunsInBlock);
        while (recorder.TakePart() is { } part)
            parts.Add(part);
        parts.Add(recorder.CutPart());
        result = Bytes.Of(recorder.Totals.Write);
    }

    public long RunsInBlock { get; }

    public int ResultBytes => result.Length;

    public int PartBytes => parts.Sum(part => part.Length);

    /// <summary>This process's CPU time when the coordinator began to write the tables.</summary>
    public TimeSpan CpuWhenMerged { get; private set; }

    /// <summary>How long it then took to write them, with its waits for Redis.</summary>
    public Stopwatch Writing { get; } = new();

    public string Title => real.Title;

    public string UnitName => real.UnitName;

    public long Units => real.Units;

    public int Blocks => real.Blocks;

    public TableMetadata Metadata => real.Metadata;

    public JobDefinition Redefine() => real.Redefine();

    public async Task<byte[]> RunAsync(Block block)
    {
        foreach (var part in parts)
            await block.SaveAsync(part);
        block.UnitsDone = RunsInBlock;
        return result;
    }

    public IJobTotals OpenTotals(byte[]? saved) => new Totals(this, real.OpenTotals(saved));

    private sealed class Totals(RecordedJob job, IJobTotals real) : IJobTotals
    {
        public void Merge(int block, byte[] result) => real.Merge(block, result);

        public byte[] Save() => real.Save();

        public string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile)
        {
            job.CpuWhenMerged = Environment.CpuUsage.TotalTime;
            job.Writing.Start();
            var summary = real.WriteTables(parts, createFile);
            job.Writing.Stop();
            return summary;
        }
    }
}
