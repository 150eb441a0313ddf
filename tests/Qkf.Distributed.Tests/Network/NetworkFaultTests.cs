using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Qkf.Distributed.Tests.Network;

/// <summary>
/// Faults between separate hosts. Each strikes the coordinator's silo in the middle of a campaign, and lasts until the client has
/// ended. Either that has the embedded run's bytes, or it names a cause in time and the same command finishes after the cure.
/// </summary>
[Trait("Category", "Network")]
public sealed class NetworkFaultTests(NetworkFaultTests.SharedCluster shared) : IClassFixture<NetworkFaultTests.SharedCluster>
{
    private const int Patience = 30;
    private const string Finished = "\"finished\"";

    [SkippableFact]
    public Task A_silo_is_cut_off_from_the_others() => SurviveAsync((_, silo, others) => TestNetwork.CutAsync([silo], others));

    [SkippableFact]
    public Task A_silo_is_cut_off_from_Redis_only() =>
        SurviveAsync((cluster, silo, _) => TestNetwork.CutAsync([silo], [cluster.RedisHost]));

    [SkippableFact]
    public Task A_silo_is_heard_but_hears_no_other() => SurviveAsync((_, silo, others) => TestNetwork.CutOneWayAsync(others, [silo]));

    [SkippableFact]
    public Task The_silos_are_split_evenly() => SurviveAsync((_, silo, others) => TestNetwork.CutAsync([silo, others[0]], others[1..]));

    [SkippableFact]
    public Task One_packet_in_twenty_is_lost() => SurviveAsync((cluster, _, _) => cluster.Network.LoseAsync(percent: 5));

    [SkippableFact]
    public Task A_link_is_delayed_by_50_ms_each_way() => SurviveAsync(
        async (cluster, silo, _) =>
        {
            await cluster.Network.DelayAsync(silo, milliseconds: 50, cluster.Folder["relay"]);
            var roundTrip = Stopwatch.StartNew();
            Assert.Equal("PONG", await cluster.AskRedisAsync(["ping"], from: silo));
            Assert.True(roundTrip.ElapsedMilliseconds >= 100);
        },
        dropsPackets: false);

    [SkippableFact]
    public Task A_coordinator_that_is_cut_off_from_everything_changes_nothing_when_it_comes_back() => InTimeAsync(async campaign =>
    {
        var (cluster, client, coordinator, folder) = await StartCampaignAsync(campaign);
        var deposed = coordinator.Process;
        await TestNetwork.CutAsync([coordinator.Host], [.. Others(cluster, coordinator), cluster.RedisHost, cluster.ClientHost]);
        var isInTime = !await IsFinishedAsync(cluster);
        if (await client.ExitAsync() != 0)
            await RunAgainAsync(cluster, campaign, folder);
        var stored = await RecordAsync(cluster);
        Assert.Contains(Finished, stored, StringComparison.Ordinal);

        await cluster.Network.HealAsync();

        if (isInTime)
        {
            await deposed.AssertGaveUpAsync();
            Assert.Contains("declared this silo dead", deposed.Log, StringComparison.Ordinal);
            Assert.Equal(stored, await RecordAsync(cluster));
        }

        await campaign.AssertIdenticalAsync(folder);
        await ForgetAsync(cluster);
        return isInTime;
    });

    private static Host[] Others(NetworkCluster cluster, SupervisedSilo one) => [.. cluster.Silos.Except([one]).Select(silo => silo.Host)];

    private static Task<string> IdAsync(NetworkCluster cluster) => cluster.AskRedisAsync(["smembers", "qkf/jobs"]);

    private static async Task<string> RecordAsync(NetworkCluster cluster) =>
        await cluster.AskRedisAsync(["hget", $"qkf/jobs/{{{await IdAsync(cluster)}}}/record", "data"]);

    private static async Task<bool> IsFinishedAsync(NetworkCluster cluster) =>
        (await RecordAsync(cluster)).Contains(Finished, StringComparison.Ordinal);

    private static async Task ForgetAsync(NetworkCluster cluster)
    {
        var id = await IdAsync(cluster);
        await cluster.ForgetAsync(id);
        await cluster.AskRedisAsync(["srem", "qkf/jobs", id]);
    }

    private static async Task RunAgainAsync(NetworkCluster cluster, Reference campaign, string folder)
    {
        var client = cluster.StartClient([.. campaign.Command, "--out", folder], Patience);
        Assert.True(await client.ExitAsync() == 0, client.Log);
    }

    /// <summary>Once the campaign has proved too short for this machine, the later tests start with the longer one.</summary>
    private Task InTimeAsync(Func<Reference, Task<bool>> attempt) => Until.StruckInTimeAsync(multiple =>
    {
        if (multiple > 1)
            shared.Campaign = Reference.OfEnsembles(shared.Runs *= 2);
        return attempt(shared.Campaign);
    });

    private Task SurviveAsync(Func<NetworkCluster, Host, Host[], Task> strike, bool dropsPackets = true) => InTimeAsync(async campaign =>
    {
        var (cluster, client, coordinator, folder) = await StartCampaignAsync(campaign);
        await strike(cluster, coordinator.Host, Others(cluster, coordinator));
        var clock = Stopwatch.StartNew();
        var isInTime = !await IsFinishedAsync(cluster);
        var gaveUp = await client.ExitAsync() != 0;
        if (gaveUp)
        {
            await client.AssertGaveUpAsync();
            Assert.InRange(clock.Elapsed.TotalSeconds, 0, Patience + 60);
        }

        var hasDropped = await cluster.Network.HealAsync() > 0;
        Assert.True(dropsPackets || !hasDropped);
        if (gaveUp)
        {
            await cluster.AwaitWholeAsync();
            await RunAgainAsync(cluster, campaign, folder);
        }

        await campaign.AssertIdenticalAsync(folder);
        await ForgetAsync(cluster);
        return isInTime && hasDropped == dropsPackets;
    });

    private async Task<(NetworkCluster Cluster, Child Client, SupervisedSilo Coordinator, string Folder)> StartCampaignAsync(
        Reference campaign)
    {
        var cluster = await shared.Cluster.Value;
        await cluster.Network.HealAsync();
        await cluster.AwaitWholeAsync();
        var before = cluster.Silos.ToDictionary(silo => silo, Sessions);
        var folder = cluster.Folder[$"out-{Guid.NewGuid():N}"];
        var client = cluster.StartClient([.. campaign.Command, "--out", folder], Patience);
        await Until.TrueAsync("the campaign is under way", async () =>
        {
            // On a busy machine a client can take longer to start than its patience.
            if (client.HasExited && await client.ExitAsync() == 1)
                client = cluster.StartClient([.. campaign.Command, "--out", folder], Patience);
            return cluster.Silos.Any(silo => Sessions(silo) > before[silo]);
        });
        return (cluster, client, cluster.Silos.First(silo => Sessions(silo) > before[silo]), folder);

        static int Sessions(SupervisedSilo silo) => Regex.Count(silo.Log, " runs from ");
    }

    /// <summary>Four silos, started by the first test, so that each test can be skipped where that cannot be done.</summary>
    public sealed class SharedCluster : IAsyncLifetime
    {
        private const int FewestRuns = 400;

        internal Lazy<Task<NetworkCluster>> Cluster { get; } = new(() => NetworkCluster.StartAsync(silos: 4, failureTimeout: 4));

        internal int Runs { get; set; } = FewestRuns;

        internal Reference Campaign { get; set; } = Reference.OfEnsembles(FewestRuns);

        public Task InitializeAsync() => Task.CompletedTask;

        public async Task DisposeAsync()
        {
            if (Cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
                await (await Cluster.Value).DisposeAsync();
        }
    }
}
