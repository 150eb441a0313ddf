using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Cluster;

public sealed class RestartTests
{
    [SkippableFact]
    public Task Every_silo_is_killed_and_a_new_one_finishes_a_scene_from_its_checkpoint_with_no_client() =>
        Until.StruckInTimeAsync(multiple => KillAndRestartAsync(scans: 600 * multiple));

    private static async Task<bool> KillAndRestartAsync(int scans)
    {
        var scene = new Reference(
            "track", "radar", "--filters", "qekf", "--set", $"simulation.steps={scans}", "--set", "tracking.simulation.targets=150",
            "--set", "tracking.birth_rate=2");
        await using var cluster = new TestCluster();
        await cluster.StartRedisAsync();
        var first = await cluster.StartSiloAsync();
        var id = await cluster.DetachAsync(scene.Command);
        await Until.TrueAsync("there is a checkpoint", async () => await HoldsAsync("checkpoint-0") || await IsPastItsScansAsync());

        first.Process.Kill();

        if (await IsPastItsScansAsync())
            return false;
        var successor = await cluster.HostSiloAsync(first.Port);
        await successor.LogsAsync($"Campaign {id} ended: Finished");
        (await cluster.RunAsync("fetch", id, "--out", cluster.Folder["out"])).Succeeded();
        await scene.AssertIdenticalAsync(cluster.Folder["out"]);
        Assert.Contains(successor.Written, blob => blob.Contains("-part-0-", StringComparison.Ordinal));
        Assert.DoesNotContain(successor.Written, blob => blob.EndsWith("-part-0-0", StringComparison.Ordinal));
        Assert.Empty(Directory.GetFileSystemEntries(cluster.Folder[$"silo-{first.Port}"]));
        return true;

        async Task<bool> HoldsAsync(string blob) =>
            await cluster.AskRedisAsync("hexists", $"qkf/jobs/{{{id}}}/work", $"{Versions.Program}-{blob}") == "1";

        async Task<bool> IsPastItsScansAsync() =>
            await HoldsAsync("totals") || await cluster.AskRedisAsync("exists", $"qkf/jobs/{{{id}}}/files") == "1";
    }
}
