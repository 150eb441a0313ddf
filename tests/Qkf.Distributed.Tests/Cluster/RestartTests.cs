using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

public sealed class RestartTests
{
    private static readonly Reference Scene = new(
        "track", "radar", "--filters", "qekf", "--set", "simulation.steps=600", "--set", "tracking.simulation.targets=150",
        "--set", "tracking.birth_rate=2");

    [SkippableFact]
    public async Task Every_silo_is_killed_and_a_new_one_finishes_a_scene_from_its_checkpoint_with_no_client()
    {
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        var first = await cluster.StartSiloAsync();
        var id = await cluster.DetachAsync(Scene.Command);
        await Until.TrueAsync("there is a checkpoint", async () =>
            await cluster.AskRedisAsync("hexists", $"qkf/jobs/{{{id}}}/work", $"{Versions.Program}-checkpoint-0") == "1");

        first.Process.Kill();

        var successor = await cluster.HostSiloAsync(first.Port);
        await successor.LogsAsync($"Campaign {id} ended: Finished");
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await Scene.AssertIdenticalAsync(cluster.Folder["out"]);
        Assert.Contains(successor.Written, blob => blob.Contains("-part-0-", StringComparison.Ordinal));
        Assert.DoesNotContain(successor.Written, blob => blob.EndsWith("-part-0-0", StringComparison.Ordinal));
        Assert.Empty(Directory.GetFileSystemEntries(cluster.Folder[$"silo-{first.Port}"]));
    }
}
