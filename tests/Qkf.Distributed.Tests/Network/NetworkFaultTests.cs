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

    private static readonly Reference Campaign = Reference.Long;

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
    public async Task A_coordinator_that_is_cut_off_from_everything_changes_nothing_when_it_comes_back()
    {
        var (cluster, client, coordinator, folder) = await StartCampaignAsync();
        var deposed = coordinator.Process;
        await TestNetwork.CutAsync([coordinator.Host], [.. Others(cluster, coordinator), cluster.RedisHost, cluster.ClientHost]);
        Assert.True(await cluster.IsAtWorkAsync());
        if (await client.ExitAsync() != 0)
            await RunAgainAsync(cluster, folder);
        var id = await IdAsync(cluster);
        var stored = await cluster.AskRedisAsync(["hget", $"qkf/jobs/{{{id}}}/record", "data"]);
        Assert.Contains("\"finished\"", stored, StringComparison.Ordinal);

        await cluster.Network.HealAsync();

        await deposed.AssertGaveUpAsync();
        Assert.Contains("declared this silo dead", deposed.Log, StringComparison.Ordinal);
        Assert.Equal(stored, await cluster.AskRedisAsync(["hget", $"qkf/jobs/{{{id}}}/record", "data"]));
        await Campaign.AssertIdenticalAsync(folder);
        await cluster.ForgetAsync(id);
    }

    private static Host[] Others(NetworkCluster cluster, SupervisedSilo one) => [.. cluster.Silos.Except([one]).Select(silo => silo.Host)];

    private static Task<string> IdAsync(NetworkCluster cluster) => cluster.AskRedisAsync(["smembers", "qkf/jobs"]);

    private static async Task RunAgainAsync(NetworkCluster cluster, string folder)
    {
        var client = cluster.StartClient([.. Campaign.Command, "--out", folder], Patience);
        Assert.True(await client.ExitAsync() == 0, client.Log);
    }

    private async Task SurviveAsync(Func<NetworkCluster, Host, Host[], Task> strike, bool dropsPackets = true)
    {
        var (cluster, client, coordinator, folder) = await StartCampaignAsync();
        await strike(cluster, coordinator.Host, Others(cluster, coordinator));
        var clock = Stopwatch.StartNew();
        var gaveUp = await client.ExitAsync() != 0;
        if (gaveUp)
        {
            await client.AssertGaveUpAsync();
            Assert.InRange(clock.Elapsed.TotalSeconds, 0, Patience + 60);
        }

        Assert.Equal(dropsPackets, await cluster.Network.HealAsync() > 0);
        if (gaveUp)
        {
            await cluster.AwaitWholeAsync();
            await RunAgainAsync(cluster, folder);
        }

        await Campaign.AssertIdenticalAsync(folder);
        await cluster.ForgetAsync(await IdAsync(cluster));
    }

    private async Task<(NetworkCluster Cluster, Child Client, SupervisedSilo Coordinator, string Folder)> StartCampaignAsync()
    {
        var cluster = await shared.Cluster.Value;
        await cluster.Network.HealAsync();
        await cluster.AwaitWholeAsync();
        var before = cluster.Silos.ToDictionary(silo => silo, Sessions);
        var folder = cluster.Folder[$"out-{Guid.NewGuid():N}"];
        var client = cluster.StartClient([.. Campaign.Command, "--out", folder], Patience);
        await Until.TrueAsync("the campaign is under way", async () =>
        {
            // On a busy machine a client can take longer to start than its patience.
            if (client.HasExited && await client.ExitAsync() == 1)
                client = cluster.StartClient([.. Campaign.Command, "--out", folder], Patience);
            return cluster.Silos.Any(silo => Sessions(silo) > before[silo]);
        });
        return (cluster, client, cluster.Silos.First(silo => Sessions(silo) > before[silo]), folder);

        static int Sessions(SupervisedSilo silo) => Regex.Count(silo.Log, " runs from ");
    }

    /// <summary>Four silos, started by the first test, so that each test can be skipped where that cannot be done.</summary>
    public sealed class SharedCluster : IAsyncLifetime
    {
        internal Lazy<Task<NetworkCluster>> Cluster { get; } = new(() => NetworkCluster.StartAsync(silos: 4, failureTimeout: 4));

        public Task InitializeAsync() => Task.CompletedTask;

        public async Task DisposeAsync()
        {
            if (Cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
                await (await Cluster.Value).DisposeAsync();
        }
    }
}
