using Qkf.Data.Tables;

namespace Qkf.Distributed.Jobs;

/// <summary>
/// Work that a coordinator can spread over silos: numbered blocks whose results are merged in order. An instance is built from a
/// <see cref="JobDefinition"/> on each silo and shared by its threads, so it must not change.
/// </summary>
internal interface IJob
{
    /// <summary>What <c>qkf status</c> calls it, such as the scenario's name.</summary>
    string Title { get; }

    /// <summary>The plural of what progress counts: runs, scans.</summary>
    string UnitName { get; }

    long Units { get; }

    int Blocks { get; }

    /// <summary>What its tables will say about the work.</summary>
    TableMetadata Metadata { get; }

    /// <summary>The job as this release defines it, whichever release wrote the definition that it was opened from.</summary>
    JobDefinition Redefine();

    /// <summary>
    /// Computes one block, on the block grain's scheduler, and returns what <see cref="IJobTotals.Merge"/> needs of it. A block may be
    /// run any number of times, even twice at once, so its result and parts must depend on the definition and its index alone.
    /// </summary>
    Task<byte[]> RunAsync(Block block);

    /// <summary>Totals with nothing merged, or as <see cref="IJobTotals.Save"/> left them.</summary>
    IJobTotals OpenTotals(byte[]? saved);
}
