using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

/// <summary>Whatever happens to silos, the tables are the embedded run's, byte for byte.</summary>
public sealed class SiloFailureTests
{
    private static readonly Reference Campaign = Reference.Long;

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_silo_is_killed_while_a_client_follows(bool holdsCoordinator)
    {
        await using var cluster = new TestCluster();
        var silos = await cluster.StartAsync(2);
        var client = cluster.RunAsync([.. Campaign.Command, "--out", cluster.Folder["out"]]);
        var status = await cluster.AwaitMidwayAsync(await cluster.AwaitCampaignAsync(), silos: 2);

        silos.Single(silo => (silo.Name == status.Coordinator) == holdsCoordinator).Process.Kill();

        (await client).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task Every_silo_is_killed_and_a_new_one_finishes_with_no_client()
    {
        await using var cluster = new TestCluster();
        var silos = await cluster.StartAsync(2);
        var id = await cluster.DetachAsync(Campaign.Command);
        await cluster.AwaitMidwayAsync(id, silos: 2);
        await cluster.DisconnectAsync();

        Array.ForEach(silos, silo => silo.Process.Kill());
        var restarted = await cluster.StartSiloAsync(silos[0].Port);

        await restarted.Process.PrintsAsync($"Campaign {id} ended: Finished");
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task The_coordinators_silo_is_paused_until_it_is_declared_dead_and_then_resumed()
    {
        await using var cluster = new TestCluster();
        var silos = await cluster.StartAsync(2);
        var id = await cluster.DetachAsync(Campaign.Command);
        var status = await cluster.AwaitMidwayAsync(id, silos: 2);
        var (paused, other) =
            (silos.Single(silo => silo.Name == status.Coordinator), silos.Single(silo => silo.Name != status.Coordinator));

        await paused.Process.SignalAsync("STOP");
        await other.Process.PrintsAsync($"Silo {paused.Name} is Dead");

        // It wakes believing that it is the coordinator, while its successor is at work.
        await other.Process.PrintsAsync($"Campaign {id} (");
        await paused.Process.SignalAsync("CONT");

        Assert.Equal(1, await paused.Process.ExitAsync());
        Assert.Contains("declared this silo dead", paused.Process.Log, StringComparison.Ordinal);
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task A_silo_joins_midway_and_takes_work_and_the_first_then_leaves()
    {
        await using var cluster = new TestCluster();
        var first = (await cluster.StartAsync(1))[0];
        var endless = await cluster.DetachAsync(["run", "rendezvous", "--runs", "50000000", "--keep-runs", "0"]);

        var second = await cluster.StartSiloAsync();
        await cluster.AwaitAsync(endless, "the newcomer has done a block", status => status.BlocksBySilo.ContainsKey(second.Name));
        (await cluster.RunAsync("cancel", endless)).Succeeded();
        var id = await cluster.DetachAsync(Campaign.Command);
        await first.Process.SignalAsync("TERM");

        Assert.Equal(0, await first.Process.ExitAsync());
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }
}
