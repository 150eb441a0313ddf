using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

/// <summary>A healthy cluster, as its users and its supervisor see it.</summary>
public sealed class OperationTests
{
    [SkippableFact]
    public async Task A_campaign_is_cancelled_resumed_fetched_and_deleted()
    {
        await using var cluster = new TestCluster();
        var (silo, campaign) = (await cluster.StartAsync(), Reference.ManyBlocks);
        silo.HoldMidway();
        var id = await cluster.DetachAsync(campaign.Command);
        await cluster.AwaitSavedAsync(id);
        (await cluster.RunAsync("delete", id)).Refused("is running", $"qkf cancel {id}");

        (await cluster.RunAsync("cancel", id)).Succeeded();
        Assert.Equal("cancelled", (string?)(await cluster.ListAsync()).Single()!["state"]);
        Assert.Contains(
            "was cancelled", (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Error, StringComparison.Ordinal);

        silo.Release();
        Assert.Equal(id, await cluster.DetachAsync(campaign.Command));
        Assert.Equal(1600, (int)(await cluster.RunAsync("fetch", id, "--json", "--out", cluster.Folder["out"])).Json["runs"]!);
        await campaign.AssertIdenticalAsync(cluster.Folder["out"]);
        Assert.Matches($"{id} +finished +1,600 of 1,600 runs", (await cluster.RunAsync("status")).Output);

        (await cluster.RunAsync("delete", id)).Succeeded();
        Assert.Empty(await cluster.ListAsync());
        Assert.Equal("", await cluster.AskRedisAsync("keys", $"*{id}*"));
        foreach (var command in new[] { "status", "fetch", "cancel", "delete" })
            (await cluster.RunAsync(command, id)).Refused($"no campaign {id}");
    }

    [SkippableFact]
    public async Task A_cancelled_campaign_is_resumed_by_its_id_into_a_folder()
    {
        await using var cluster = new TestCluster();
        var (silo, campaign) = (await cluster.StartAsync(), Reference.ManyBlocks);
        silo.HoldMidway();
        var id = await cluster.DetachAsync(campaign.Command);
        (await cluster.RunAsync("cancel", id)).Succeeded();
        silo.Release();

        (await cluster.RunAsync("resume", id, "--out", cluster.Folder.Write("file", ""))).Refused("This is a file");
        Assert.Equal("cancelled", (string?)(await cluster.ListAsync()).Single()!["state"]);

        Assert.Equal(1600, (int)(await cluster.RunAsync("resume", id, "--json", "--out", cluster.Folder["out"])).Json["runs"]!);
        await campaign.AssertIdenticalAsync(cluster.Folder["out"]);
    }

    [SkippableFact]
    public async Task State_of_another_format_is_refused_by_clients_and_silos()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        await cluster.AskRedisAsync("set", "qkf/format", $"{Versions.State + 1}");
        (await cluster.RunAsync("status")).Refused($"format {Versions.State + 1}", "Upgrade qkf");
        (await Tool.RunAsync(cluster.SiloArguments(Ports.Next(3)))).Refused($"format {Versions.State + 1}");
    }

    [SkippableFact]
    public async Task Silos_of_another_version_are_refused_by_clients_and_silos()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        await cluster.AskRedisAsync("set", Distributed.Cluster.Heartbeat.Key, "9.9.9");
        (await cluster.RunAsync("status")).Refused("qkf 9.9.9", Versions.Program);
        (await Tool.RunAsync(cluster.SiloArguments(Ports.Next(3)))).Refused("qkf 9.9.9", Versions.Program);
    }

    [Theory]
    [InlineData("status", "QKF_CLUSTER")]
    [InlineData("run scalar --detach", "Only a cluster")]
    [InlineData("fetch ../../x", "not a campaign's id")]
    [InlineData("resume nowhere", "neither a folder nor")]
    [InlineData("resume . --out elsewhere", "finishes there")]
    [InlineData("silo --port 70000", "--port")]
    public async Task Bad_usage_is_refused(string command, string phrase) => (await Tool.RunAsync(command.Split(' '))).Refused(phrase);
}
