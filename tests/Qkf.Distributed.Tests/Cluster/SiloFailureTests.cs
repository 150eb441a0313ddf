using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

/// <summary>Whatever happens to one of two silos, the tables are the embedded run's, byte for byte.</summary>
public sealed class SiloFailureTests : IAsyncLifetime, IAsyncDisposable
{
    /// <summary>More blocks than may run ahead of the first. However fast the victim is, the survivor then gets one to hold.</summary>
    private static readonly Reference Campaign = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "4000", "--keep-runs", "20");

    private TestCluster? started;

    public Task InitializeAsync() => Task.CompletedTask;

    Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();

    public async ValueTask DisposeAsync()
    {
        if (started is not null)
            await started.DisposeAsync();
    }

    [SkippableFact]
    public async Task A_silo_is_killed_and_its_blocks_go_to_the_other()
    {
        var (cluster, victim, survivor, id) = await StartAsync();
        await cluster.PlaceCoordinatorAsync(id, survivor.Name);
        var submitted = cluster.DetachAsync(Campaign.Command);
        await survivor.LogsAsync($"Campaign {id} (");

        victim.Process.Kill();

        survivor.Release();
        await submitted;
        await AssertFetchedAsync(cluster, id);
    }

    [SkippableFact]
    public async Task The_coordinators_silo_is_killed_while_a_client_follows()
    {
        var (cluster, victim, survivor, id) = await StartAsync();
        await cluster.PlaceCoordinatorAsync(id, victim.Name);
        var client = cluster.RunAsync([.. Campaign.Command, "--out", cluster.Folder["out"]]);
        await cluster.AwaitSavedAsync(id);

        victim.Process.Kill();

        await survivor.LogsAsync($"Campaign {id} (");
        survivor.Release();
        (await client).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task The_coordinators_silo_is_paused_until_it_is_declared_dead_and_then_resumed()
    {
        var (cluster, victim, survivor, id) = await StartAsync();
        await cluster.PlaceCoordinatorAsync(id, victim.Name);
        await cluster.DetachAsync(Campaign.Command);
        await cluster.AwaitSavedAsync(id);

        await victim.Process.SignalAsync("STOP");
        await survivor.LogsAsync($"Silo {victim.Name} is Dead");

        // It wakes believing that it is the coordinator, while its successor is at work.
        await survivor.LogsAsync($"Campaign {id} (");
        await victim.Process.SignalAsync("CONT");
        survivor.Release();

        await victim.Process.AssertGaveUpAsync();
        Assert.Contains("declared this silo dead", victim.Process.Log, StringComparison.Ordinal);
        await AssertFetchedAsync(cluster, id);
    }

    [SkippableFact]
    public async Task The_coordinators_silo_is_told_to_leave_and_hands_over()
    {
        var (cluster, victim, survivor, id) = await StartAsync();
        await cluster.PlaceCoordinatorAsync(id, victim.Name);
        await cluster.DetachAsync(Campaign.Command);
        await cluster.AwaitSavedAsync(id);

        await victim.Process.SignalAsync("TERM");

        Assert.Equal(0, await victim.Process.ExitAsync());
        survivor.Release();
        await AssertFetchedAsync(cluster, id);
    }

    private static async Task AssertFetchedAsync(TestCluster cluster, string id)
    {
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    private async Task<(TestCluster Cluster, SiloProcess Victim, HostedSilo Survivor, string Id)> StartAsync()
    {
        var cluster = started = new();
        await cluster.StartRedisAsync();
        var survivor = await cluster.HostSiloAsync(failureTimeout: 8);
        survivor.HoldMidway();
        var victim = await cluster.StartSiloAsync();
        await survivor.LogsAsync($"Silo {victim.Name} is Active");
        return (cluster, victim, survivor, await Campaign.IdAsync());
    }
}
