using System.Collections.Immutable;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// A coordinator's stored state. The totals and the count of blocks in them are written as one, so whichever copy survives a failure,
/// no block is counted twice or left out.
/// </summary>
/// <param name="Program">The release that began the job.</param>
/// <param name="Status">As of the merged blocks.</param>
/// <param name="Parts">For each block that is in the totals, from the first, how many parts it saved.</param>
/// <param name="Totals">From <see cref="IJobTotals.Save"/>.</param>
[GenerateSerializer, Immutable, Alias("JobRecord")]
internal sealed record JobRecord(string Program, JobStatus Status, ImmutableList<int> Parts, byte[]? Totals = null)
{
    public int Merged => Parts.Count;

    public bool IsRunning => Status.Phase == JobPhase.Running;

    public JobRecord In(JobPhase phase, string? problem = null) => this with { Status = Status with { Phase = phase, Problem = problem } };

    /// <summary>Counts one more block. <see cref="Totals"/> is stale until it is set again.</summary>
    public JobRecord After(BlockReport block) => this with
    {
        Parts = Parts.Add(block.Parts),
        Status = Status with
        {
            UnitsDone = Status.UnitsDone + block.UnitsDone,
            BlocksBySilo = new(Status.BlocksBySilo) { [block.Silo] = Status.BlocksBySilo.GetValueOrDefault(block.Silo) + 1 },
        },
    };
}
