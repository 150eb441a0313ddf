using System.Net;
using System.Net.Sockets;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

/// <summary>Failures of the client, of Redis and of disks: each is explained, and none loses anything.</summary>
public sealed class OutageTests
{
    private static readonly Reference Campaign = Reference.ManyBlocks;

    [SkippableFact]
    public async Task The_client_is_killed_and_the_same_command_collects_the_results()
    {
        await using var cluster = new TestCluster();
        var (silo, id) = (await cluster.StartAsync(), await Campaign.IdAsync());
        silo.HoldMidway();
        string[] command = [.. Campaign.Command, "--out", cluster.Folder["out"]];
        var client = cluster.Start(Tool.Command([.. command, "--cluster", cluster.Address, "--patience", "120"]));
        await cluster.AwaitSavedAsync(id);

        client.Kill();

        silo.Release();
        await silo.LogsAsync($"Campaign {id} ended: Finished");
        Assert.Empty(Directory.GetFiles(cluster.Folder["out"]));
        (await cluster.RunAsync(command)).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task Redis_is_killed_and_restarted()
    {
        await using var cluster = new TestCluster();
        HostedSilo[] silos = [await cluster.StartAsync(), await cluster.HostSiloAsync()];
        Array.ForEach(silos, silo => silo.HoldMidway());
        var client = cluster.RunAsync([.. Campaign.Command, "--out", cluster.Folder["out"]]);
        await cluster.AwaitSavedAsync(await Campaign.IdAsync());

        cluster.Redis.Kill();
        Array.ForEach(silos, silo => silo.Release());
        await Until.TrueAsync(
            "the coordinator notices", () => silos.Any(silo => silo.Log.Contains("Redis is not answering", StringComparison.Ordinal)));
        await cluster.StartRedisAsync();

        (await client).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
        Assert.All(silos, silo => Assert.False(silo.Serving.IsCompleted, silo.Log));
    }

    [SkippableFact]
    public async Task The_disk_of_Redis_fills_up_and_then_the_clients()
    {
        await using var cluster = new TestCluster();
        var silo = await cluster.StartAsync();
        silo.HoldMidway();
        string[] command = [.. Campaign.Command, "--out", cluster.Folder["out"], "--cluster", cluster.Address];
        var id = await cluster.DetachAsync(Campaign.Command);
        await cluster.AwaitSavedAsync(id);

        // This also connects the test's own client, which it could not do to a full disk.
        await cluster.AwaitAsync(id, "it is at work", status => status.Problem is null);
        await LimitFilesAsync(cluster.Redis, "1000");
        silo.Release();
        await cluster.AwaitAsync(id, "it waits for the disk", status => status.Problem is not null);
        (await Tool.RunAsync([.. command, "--patience", "1"])).Failed("Redis cannot write to its disk");
        await LimitFilesAsync(cluster.Redis, "unlimited");

        (await Tool.RunAsync(Child.WithFileLimit(Tool.Command([.. command, "--patience", "120"]), "100000")))
            .Failed("If the disk is full");
        Assert.False(Directory.Exists(cluster.Folder["out"]));

        (await Tool.RunAsync([.. command, "--patience", "120"])).Succeeded();
        await Campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task A_cluster_with_no_silo_says_how_to_start_one()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        (await Tool.RunAsync("run", "scalar", "--cluster", cluster.Address, "--patience", "1", "--out", cluster.Folder["out"]))
            .Failed("has no silo");
        Assert.False(Directory.Exists(cluster.Folder["out"]));
    }

    [Theory]
    [InlineData("status", false)]
    [InlineData("status", true)]
    [InlineData("silo", false)]
    public async Task A_Redis_that_refuses_or_never_answers_is_named(string command, bool accepts)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        if (accepts)
            socket.Listen();
        string[] ports = command == "silo" ? ["--port", $"{Ports.Next()}", "--gateway-port", $"{Ports.Next()}"] : [];
        (await Tool.RunAsync([command, "--cluster", $"{socket.LocalEndPoint},connectTimeout=500", .. ports]))
            .Failed($"Cannot reach Redis at {socket.LocalEndPoint}");
    }

    private static async Task LimitFilesAsync(Child child, string bytes) =>
        (await Child.RunAsync("prlimit", "--pid", $"{child.Id}", $"--fsize={bytes}:")).Succeeded();
}
