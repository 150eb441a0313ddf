using System.Text.Json.Nodes;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Upgrading;

public sealed class RedisUpgradeTests
{
    private const string Campaign = "c85c0fd029b3";
    private const string Tracking = "9c70d90d08fa";
    private const string Cancelled = "14cf7b0fd1de";
    private const string Unfinished = "5c30f982a7c2";

    [SkippableFact]
    public async Task A_silo_of_this_build_serves_all_that_a_cluster_of_the_release_left()
    {
        await using var cluster = new TestCluster();
        File.Copy(Release.File("redis.rdb"), cluster.Folder["dump.rdb"]);
        await cluster.StartRedisAsync("--appendonly", "no");

        // The release's silo was killed, and is still in the table. Its address is moved to the port that its successor will take.
        const string Members = "qkf/members/qkf";
        var port = Ports.Next(3);
        var dead = (await cluster.AskRedisAsync("hkeys", Members)).Split('\n').Single(key => key != "Version");
        await cluster.AskRedisAsync("hset", Members, Moved(dead), Moved(await cluster.AskRedisAsync("hget", Members, dead)));
        await cluster.AskRedisAsync("hdel", Members, dead);
        var silo = await cluster.HostSiloAsync(port);

        // No client has asked for it.
        await silo.LogsAsync($"Campaign {Unfinished} was left unfinished by qkf 0.1.0");
        await silo.LogsAsync($"Campaign {Unfinished} ended: Finished");
        Assert.Equal(
            [
                $"{Campaign} finished 20 0.1.0 ", $"{Tracking} finished 6 0.1.0 ", $"{Cancelled} cancelled 0 0.1.0 ",
                $"{Unfinished} finished 128 {Versions.Program} 0.1.0",
            ],
            (await cluster.ListAsync()).Select(job => $"{job!["id"]} {job["state"]} {job["done"]} {job["version"]} {job["begun_by"]}"));
        Assert.Contains($"{Cancelled}: qkf 0.1.0 left it unfinished", (await cluster.RunAsync("status")).Output, StringComparison.Ordinal);

        foreach (var (id, name) in new[] { (Campaign, "campaign"), (Tracking, "tracking") })
        {
            (await cluster.RunAsync("fetch", id, "--out", cluster.Folder[name])).Succeeded();
            Assert.Equal(Reference.Hashes(Release.File($"fetched/{name}")), Reference.Hashes(cluster.Folder[name]));
        }

        (await cluster.RunAsync("fetch", Unfinished, "--out", cluster.Folder["again"])).Succeeded();
        await Release.Unfinished.AssertIdenticalAsync(cluster.Folder["again"]);
        var record = await cluster.AskRedisAsync("hget", $"qkf/jobs/{{{Unfinished}}}/record", "data");
        Assert.Equal(Versions.State, (int)JsonNode.Parse(record)!["format"]!);
        Assert.DoesNotMatch(@"\$type|Qkf\.|System\.", record);

        (await cluster.RunAsync("resume", Cancelled)).Succeeded();
        await silo.LogsAsync($"Campaign {Cancelled} was left unfinished by qkf 0.1.0");
        (await cluster.RunAsync("cancel", Cancelled)).Succeeded();
        foreach (var id in new[] { Campaign, Tracking, Cancelled, Unfinished })
        {
            (await cluster.RunAsync("delete", id)).Succeeded();
            Assert.Equal("", await cluster.AskRedisAsync("keys", $"*{id}*"));
        }

        Assert.Equal($"{Versions.State}", await cluster.AskRedisAsync("get", "qkf/format"));

        string Moved(string text) =>
            text.Replace(":11111", $":{port}", StringComparison.Ordinal).Replace(":30000", $":{port + 1}", StringComparison.Ordinal);
    }
}
