using System.Net;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Scheduling;
using Qkf.Distributed.Tests.Harness;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Distributed.Tests.Cluster;

[Collection(AssemblyOptions.Computing)]
public sealed class SharingTests
{
    private const long Runs = 50_000_000;

    private static readonly string[] Endless = ["run", "rendezvous", "--filters", "ekf,qekf", "--runs", $"{Runs}", "--keep-runs", "0"];

    [SkippableFact]
    public async Task A_busy_silo_answers_probes_and_shares_itself_between_campaigns_and_with_a_newcomer()
    {
        await using var cluster = new TestCluster();
        var silo = await cluster.StartAsync();
        string[] ids = [await cluster.DetachAsync(Endless), await cluster.DetachAsync([.. Endless, "--seed", "2"])];

        (await cluster.RunAsync([.. Reference.Short.Command, "--out", cluster.Folder["out"]])).Succeeded();
        await Reference.Short.AssertIdenticalAsync(cluster.Folder["out"]);

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        foreach (var probe in new[] { "live", "ready" })
            Assert.Equal(HttpStatusCode.OK, (await http.GetAsync(new Uri($"http://127.0.0.1:{silo.HealthPort}/{probe}"))).StatusCode);

        // A status may lag by the blocks that are under way, one more than the cores. Over four times as many, two such lags cannot take
        // equal shares out of this range.
        var enough = 4 * (Cores.Count + 1) * RunsInBlock();
        var before = await DoneAsync();
        await cluster.AwaitAsync(ids[0], "the first campaign has advanced", status => status.UnitsDone > before[0] + enough);
        var after = await DoneAsync();
        Assert.InRange((after[1] - before[1]) / (after[0] - before[0]), 0.5, 2);

        var newcomer = await cluster.HostSiloAsync();
        (await cluster.RunAsync("cancel", ids[1])).Succeeded();
        await cluster.AwaitAsync(ids[0], "the newcomer has done a block", status => status.BlocksBySilo.ContainsKey(newcomer.Name));

        async Task<double[]> DoneAsync() =>
            await Task.WhenAll(ids.Select(async id => (double)(await cluster.AwaitAsync(id, "it answers", _ => true)).UnitsDone));
    }

    private static long RunsInBlock() =>
        new BlockPlan(new Campaign([new(null, Scenario.Load("rendezvous", filters: ["ekf", "qekf"]))], null, Runs, seed: 1))[0].End;
}
