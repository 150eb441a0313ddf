using System.Diagnostics.Metrics;

namespace Qkf.Distributed.Coordination;

/// <summary>A silo's own instruments. Orleans and the runtime publish theirs beside them.</summary>
internal sealed class JobMetrics
{
    public const string MeterName = "Qkf";

    private readonly Counter<long> units;
    private readonly Histogram<double> blockDuration;

    public JobMetrics(IMeterFactory meters)
    {
        var meter = meters.Create(MeterName);
        units = meter.CreateCounter<long>("qkf.work.completed", "{unit}", "Runs or scans in the blocks that this silo has completed.");
        blockDuration = meter.CreateHistogram<double>("qkf.block.duration", "s", "The time of a block, waits for a core included.");
        Retries = meter.CreateCounter<long>("qkf.block.retries", "{block}", "Blocks that coordinators on this silo handed out again.");
    }

    public Counter<long> Retries { get; }

    public void BlockDone(string unitName, long count, TimeSpan duration)
    {
        units.Add(count, new KeyValuePair<string, object?>("qkf.unit", unitName));
        blockDuration.Record(duration.TotalSeconds);
    }
}
