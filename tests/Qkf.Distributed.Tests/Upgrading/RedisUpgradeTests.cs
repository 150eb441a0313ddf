using System.Text.Json.Nodes;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Upgrading;

public sealed class RedisUpgradeTests
{
    [SkippableTheory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task A_silo_of_this_build_serves_all_that_a_cluster_of_the_release_left(string version)
    {
        var release = Release.Of(version);
        var (_, campaign, tracking, (cancelled, done), unfinished) = release;
        await using var cluster = new TestCluster();
        File.Copy(release.File("redis.rdb"), cluster.Folder["dump.rdb"]);
        await cluster.StartRedisAsync("--appendonly", "no");

        // The release's silo was killed, and is still in the table. Its address is moved to the port that its successor will take.
        const string Members = "qkf/members/qkf";
        var port = Ports.Next(3);
        var dead = (await cluster.AskRedisAsync("hkeys", Members)).Split('\n').Single(key => key != "Version");
        await cluster.AskRedisAsync("hset", Members, Moved(dead), Moved(await cluster.AskRedisAsync("hget", Members, dead)));
        await cluster.AskRedisAsync("hdel", Members, dead);
        var silo = await cluster.HostSiloAsync(port);

        // No client has asked for it.
        await silo.LogsAsync($"Campaign {unfinished} was left unfinished by qkf {version}");
        await silo.LogsAsync($"Campaign {unfinished} ended: Finished");
        Assert.Equal(
            [
                $"{campaign} finished 20 {version} ", $"{tracking} finished 6 {version} ", $"{cancelled} cancelled {done} {version} ",
                $"{unfinished} finished 128 {Versions.Program} {version}",
            ],
            (await cluster.ListAsync()).Select(job => $"{job!["id"]} {job["state"]} {job["done"]} {job["version"]} {job["begun_by"]}"));
        var listing = (await cluster.RunAsync("status")).Output;
        Assert.Contains($"{cancelled}: qkf {version} left it unfinished", listing, StringComparison.Ordinal);

        foreach (var (id, name) in new[] { (campaign, "campaign"), (tracking, "tracking") })
        {
            (await cluster.RunAsync("fetch", id, "--out", cluster.Folder[name])).Succeeded();
            Assert.Equal(Reference.Hashes(release.File($"fetched/{name}")), Reference.Hashes(cluster.Folder[name]));
        }

        (await cluster.RunAsync("fetch", unfinished, "--out", cluster.Folder["again"])).Succeeded();
        await Release.Unfinished.AssertIdenticalAsync(cluster.Folder["again"]);
        var record = await cluster.AskRedisAsync("hget", $"qkf/jobs/{{{unfinished}}}/record", "data");
        Assert.Equal(Versions.State, (int)JsonNode.Parse(record)!["format"]!);
        Assert.DoesNotMatch(@"\$type|Qkf\.|System\.", record);

        (await cluster.RunAsync("resume", cancelled)).Succeeded();
        await silo.LogsAsync($"Campaign {cancelled} was left unfinished by qkf {version}");
        (await cluster.RunAsync("cancel", cancelled)).Succeeded();
        foreach (var id in new[] { campaign, tracking, cancelled, unfinished })
        {
            (await cluster.RunAsync("delete", id)).Succeeded();
            Assert.Equal("", await cluster.AskRedisAsync("keys", $"*{id}*"));
        }

        Assert.Equal($"{Versions.State}", await cluster.AskRedisAsync("get", "qkf/format"));

        string Moved(string text) =>
            text.Replace(":11111", $":{port}", StringComparison.Ordinal).Replace(":30000", $":{port + 1}", StringComparison.Ordinal);
    }
}
