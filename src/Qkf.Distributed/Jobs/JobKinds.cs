using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Tracking;
using Qkf.Experiments.Campaigns;

namespace Qkf.Distributed.Jobs;

/// <summary>The kinds of job that a silo can run.</summary>
internal static class JobKinds
{
    /// <summary>Reads a definition and holds it to the command line's limits: a silo does not trust its clients to have done so.</summary>
    public static IJob Open(JobDefinition definition) => definition.Kind switch
    {
        TrackingJob.Kind => new TrackingJob(definition.Content),
        Campaign.Kind => CampaignJob.Open(definition),
        _ => throw new RefusedException($"This silo cannot run jobs of the kind '{definition.Kind}'."),
    };
}
