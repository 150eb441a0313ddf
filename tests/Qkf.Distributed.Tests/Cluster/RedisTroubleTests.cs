using System.Diagnostics;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

/// <summary>A Redis that is full, emptied or set up wrongly is named as that.</summary>
public sealed class RedisTroubleTests
{
    [SkippableFact]
    public async Task Redis_fills_up_and_room_is_made_and_then_it_comes_back_empty()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync("--maxmemory", "12mb", "--maxmemory-policy", "allkeys-lru");
        var silo = await cluster.HostSiloAsync();
        Assert.Contains("Redis evicts keys (allkeys-lru)", silo.Log, StringComparison.Ordinal);
        await cluster.AskRedisAsync("config", "set", "maxmemory-policy", "noeviction");

        // Large writes are refused first, while small ones still succeed.
        string[] large = ["run", "rendezvous", "--runs", "1000", "--keep-runs", "1000"];
        var id = await cluster.DetachAsync(large);
        await cluster.AwaitAsync(id, "it waits for room", status => status.Problem is not null);
        var clock = Stopwatch.StartNew();
        (await Tool.RunAsync([.. large, "--cluster", cluster.Address, "--patience", "1", "--out", cluster.Folder["large"]]))
            .Failed("Redis is out of memory");
        Assert.InRange(clock.Elapsed.TotalSeconds, 1, 61);
        (await cluster.RunAsync("cancel", id)).Succeeded();

        // Now no write succeeds at all.
        await cluster.DetachAsync(large);
        await cluster.AskRedisAsync("config", "set", "maxmemory", "1mb");
        Assert.Equal("waiting", (string?)(await cluster.ListAsync()).Single()!["state"]);
        Assert.Contains("is cancelled", (await cluster.RunAsync("cancel", id)).Succeeded().Output, StringComparison.Ordinal);
        (await cluster.RunAsync("delete", id)).Succeeded();
        Assert.Equal("", await cluster.AskRedisAsync("keys", $"*{id}*"));

        await cluster.AskRedisAsync("config", "set", "maxmemory", "12mb");
        (await cluster.RunAsync([.. Reference.Short.Command, "--out", cluster.Folder["out"]])).Succeeded();
        await Reference.Short.AssertIdenticalAsync(cluster.Folder["out"]);

        await cluster.AskRedisAsync("flushall");
        var end = await Assert.ThrowsAsync<ClusterException>(() => silo.Serving.WaitAsync(Until.Limit));
        Assert.Contains("has come back empty", end.Message, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task A_user_who_may_not_run_scripts_is_named_when_the_silo_starts()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        await cluster.AskRedisAsync("acl", "setuser", "default", "-@scripting");
        (await Tool.RunAsync(cluster.SiloArguments(Ports.Next(3)))).Failed("does not let this user run scripts");
    }

    [SkippableFact]
    public async Task A_certificate_of_Redis_that_is_not_trusted_is_named_as_that()
    {
        Repository.Program("openssl");
        await using var cluster = new TestCluster();
        var (secrets, port) = (cluster.Folder["secrets"], Ports.Next());
        (await Child.RunAsync(Repository.File("cluster/make-secrets"), secrets)).Succeeded();
        await cluster.StartRedisAsync(
            "--tls-port", $"{port}", "--tls-cert-file", $"{secrets}/silo.crt", "--tls-key-file", $"{secrets}/silo.key",
            "--tls-auth-clients", "no");
        (await Tool.RunAsync("status", "--cluster", $"127.0.0.1:{port},ssl=true"))
            .Failed($"certificate of Redis at 127.0.0.1:{port} is not");
    }

    [Theory]
    [InlineData("127.0.0.1:1", 5)]
    [InlineData("127.0.0.1:1,asyncTimeout=60000", 60)]
    public void The_users_own_timeout_holds(string text, int seconds) => Assert.Equal(seconds, new RedisAddress(text).Timeout.TotalSeconds);

    [SkippableFact]
    public async Task A_coordinator_that_has_been_replaced_can_change_nothing()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        await using var redis = await new RedisAddress(cluster.Address).ConnectAsync();
        var blobs = new RedisStore(redis);
        var job = new JobStore(blobs, "0123456789ab");
        var status = new JobStatus(job.Job, "kind", "title", "runs", 10, DateTime.UtcNow);
        var first = await job.TakeOverAsync();
        await first.CreateAsync(new("kind", [1]));
        await first.WriteStatusAsync(status);

        // One more is paused between learning that it is alive and taking over, and meanwhile the successor does.
        JobStore second = null!;
        await Assert.ThrowsAsync<OwnershipLostException>(
            () => job.TakeOverAsync(async () => (second = await job.TakeOverAsync()) is not null));
        await Assert.ThrowsAsync<OwnershipLostException>(() => job.TakeOverAsync(isEntitled: () => Task.FromResult(false)));
        await second.WriteTotalsAsync(new(), [2]);
        await second.WriteChunkAsync(0, 0, new byte[] { 3 });
        await second.WriteStatusAsync(status with { UnitsDone = 7 });

        Func<Task>[] changes =
        [
            () => first.WriteStatusAsync(status), () => first.WriteTotalsAsync(new(), [9]), () => first.WriteChunkAsync(0, 0, new byte[1]),
            () => first.CreateAsync(new("kind", [9])), first.CancelAsync, first.RemoveWorkAsync, first.DeleteAsync,
        ];
        foreach (var change in changes)
            await Assert.ThrowsAsync<OwnershipLostException>(change);

        // Nor can a write of the owner's own that the network delivers late.
        await blobs.WriteRecordAsync(job.Job, (await blobs.ReadRecordAsync(job.Job)).Owner!, revision: 0, JobRecord.Encode(status));
        Assert.Equal(7, (await job.ReadStatusAsync())!.UnitsDone);
        Assert.Equal([1], (await job.ReadDefinitionAsync()).Content);
        Assert.Equal([2], (await job.ReadTotalsAsync()).Totals);
        Assert.Equal([3], await job.ReadChunkAsync(0, 0));
    }
}
