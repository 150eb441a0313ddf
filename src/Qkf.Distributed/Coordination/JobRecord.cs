using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// A coordinator's stored state. The totals and the count of blocks in them are written as one, so whichever copy survives a failure,
/// no block is counted twice or left out.
/// </summary>
/// <param name="Program">The release that began the job.</param>
/// <param name="Status">As of the merged blocks.</param>
/// <param name="Merged">How many blocks, from the first, are in the totals.</param>
/// <param name="Parts">How many parts those blocks saved.</param>
/// <param name="Totals">From <see cref="IJobTotals.Save"/>.</param>
[GenerateSerializer, Immutable, Alias("JobRecord")]
internal sealed record JobRecord(string Program, JobStatus Status, int Merged = 0, long Parts = 0, byte[]? Totals = null)
{
    public bool IsRunning => Status.Phase == JobPhase.Running;

    public JobRecord In(JobPhase phase, string? problem = null) => this with { Status = Status with { Phase = phase, Problem = problem } };

    /// <summary>Counts one more block. <see cref="Totals"/> is stale until it is set again.</summary>
    public JobRecord After(BlockReport block) => this with
    {
        Merged = Merged + 1,
        Parts = Parts + block.Parts,
        Status = Status with
        {
            UnitsDone = Status.UnitsDone + block.UnitsDone,
            BlocksBySilo = new(Status.BlocksBySilo) { [block.Silo] = Status.BlocksBySilo.GetValueOrDefault(block.Silo) + 1 },
        },
    };
}
