using System.Diagnostics;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Experiments.Campaigns;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Campaigns;

/// <summary>What grains cost. They also store their blocks and write the tables, and the bare loop does neither.</summary>
internal sealed class GrainBenchmark : IBenchmark
{
    private const int Runs = 50_000;
    private const int Rounds = 3;

    public string Name => "grains";

    public string Description => "A campaign through grains, beside the same work in a bare parallel loop";

    /// <summary>Simulates, filters and records some runs on the calling thread.</summary>
    public static RunRecorder Record(Campaign campaign, long first, long end)
    {
        var variant = campaign.Variants[0];
        var recorder = new RunRecorder(campaign, 0);
        for (var number = first; number < end; number += Lanes.Count)
        {
            var count = (int)Math.Min(end - number, Lanes.Count);
            Run[] runs = [.. Enumerable.Range(0, count).Select(lane => new Run(variant, campaign.Seed, number + lane))];
            recorder.AdvanceBatch(number, runs);
            for (var lane = 0; lane < runs.Length; lane++)
                recorder.EndRun(number + lane, runs[lane].Trouble());
        }

        return recorder;
    }

    public async Task RunAsync(string[] arguments)
    {
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-");
        await using (var silo = await EmbeddedSilo.StartAsync(folder.FullName))
        {
            foreach (var filters in new[] { "ekf,qekf", "ekf,ukf,qekf,qukf" })
            {
                var rounds = new List<(double Grains, double Bare)>();
                for (var round = 0ul; round <= Rounds; round++)
                {
                    var campaign = new Campaign(
                        [new(null, Scenario.Load("rendezvous", filters: filters.Split(',')))], null, Runs, seed: round, keepRuns: 0);
                    rounds.Add((await RateAsync(() => ThroughGrainsAsync(silo, campaign)), await RateAsync(() => BareAsync(campaign))));
                }

                // The first round only warms the code up.
                var (grains, bare) = rounds.Skip(1).OrderBy(round => round.Grains / round.Bare).ElementAt(Rounds / 2);
                Console.WriteLine(
                    $"{filters}: {grains:N0} runs a second through grains, {bare:N0} in a bare loop: {100 * grains / bare:F0}%");
            }
        }

        folder.Delete(recursive: true);
    }

    private static async Task<double> RateAsync(Func<Task> work)
    {
        var clock = Stopwatch.StartNew();
        await work();
        return Runs / clock.Elapsed.TotalSeconds;
    }

    private static async Task ThroughGrainsAsync(EmbeddedSilo silo, Campaign campaign)
    {
        var definition = CampaignJob.Define(campaign);
        var job = new JobClient(silo, definition.ComputeId(), CancellationToken.None);
        await job.SubmitAsync(definition);
        await job.FollowAsync(_ => { });
    }

    private static Task BareAsync(Campaign campaign)
    {
        var plan = new BlockPlan(campaign);
        return Parallel.ForAsync(0, plan.Count, (block, _) =>
        {
            Record(campaign, plan[block].First, plan[block].End).Dispose();
            return default;
        });
    }
}
