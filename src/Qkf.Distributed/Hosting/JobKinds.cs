using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tracking;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Distributed.Hosting;

/// <summary>The kinds of job that a silo can run.</summary>
internal static class JobKinds
{
    /// <summary>Opens the jobs of the plain tool.</summary>
    public static IJob Open(JobDefinition definition) => Of(ScenarioCatalog.Empty)(definition);

    /// <summary>Reads a definition and holds it to the command line's limits: a silo does not trust its clients to have done so.</summary>
    /// <param name="catalog">The code of this program's scenarios. Nothing that a client sends can add to it.</param>
    public static Func<JobDefinition, IJob> Of(ScenarioCatalog catalog)
    {
        return definition => definition.Kind switch
        {
            TrackingJob.Kind => new TrackingJob(definition.Content, OpenScenario),
            Campaign.Kind => CampaignJob.Open(definition, OpenScenario),
            _ => throw new RefusedException($"This silo cannot run jobs of the kind '{definition.Kind}'."),
        };

        Scenario OpenScenario(string resolved) => catalog.Reopen(resolved, $"The silo on {Environment.MachineName}");
    }
}
