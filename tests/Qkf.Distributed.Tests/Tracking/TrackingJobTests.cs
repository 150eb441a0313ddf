using System.Collections.Concurrent;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using Qkf.Distributed.Tests.Harness;
using Qkf.Distributed.Tracking;
using Qkf.Scenarios;
using Qkf.Scenarios.Tracking;

namespace Qkf.Distributed.Tests.Tracking;

[Collection(AssemblyOptions.Computing)]
public sealed class TrackingJobTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("radar", "jpda", "ekf,qukf,qenkf")]
    [InlineData("radar", "gnn", "qekf")]
    [InlineData("examples/two-radars.toml", "jpda", "qekf")]
    public async Task Grains_give_the_tracks_of_the_pure_tracker_to_the_last_bit(string scenario, string association, string filters)
    {
        string[] overrides = ["simulation.steps=25", $"tracking.association={association}", "tracking.modes=[{}, {}]"];
        var source = scenario == "radar" ? scenario : Repository.File(scenario);
        var tracking = TrackingSection.Read(Scenario.Load(source, overrides, filters.Split(',')));

        var results = await RunAsync(TrackingJob.Define(tracking, seed: 3, runs: 1), new FolderBlobStore(folder["state"]), "out");

        var scans = SceneSimulator.Frames(tracking, seed: 3, run: 0).SelectMany(frame => frame.Scans).ToList();
        foreach (var filter in tracking.Scenario.Filters)
        {
            var scenes = tracking.TrackerFor(filter, seed: 3).Follow(scans).GroupBy(scene => scene.Time, (_, same) => same.Last());
            var pure = scenes.SelectMany(scene => scene.Confirmed).Select(track => new object?[]
            {
                track.Estimate.Time, track.Id, track.Estimate.Mean[0], track.Estimate.Mean[3], track.Estimate.Variance(1), track.Existence,
            }).ToList();
            Assert.InRange(pure.Count, 300, 600);
            var rows = $"from '{results}/tracks.parquet' where filter = '{filter.Name}'";
            Assert.Equal(pure, DuckDb.Query($"select time, track, x, vy, var_y, existence {rows}"));
        }
    }

    [Fact]
    public async Task A_block_that_fails_goes_on_from_its_checkpoint_with_the_same_result()
    {
        var tracking = Radar("qekf", "simulation.steps=130", "tracking.simulation.targets=600", "tracking.modes=[{}, {}]");
        var definition = TrackingJob.Define(tracking, seed: 1, runs: 1);
        var parts = new ConcurrentQueue<string>();
        var store = new WatchedStore(new FolderBlobStore(folder["disturbed-state"]), (name, _) =>
        {
            if (name.Split("-part-") is not [_, var part] || part.Contains('.', StringComparison.Ordinal))
                return;
            parts.Enqueue(part);
            if (parts.Count == 2)
                throw new TimeoutException();
        });

        var disturbed = await RunAsync(definition, store, "disturbed");

        Assert.Equal(["0-0", "0-1", "0-1"], parts.Take(3));
        Assert.Equal(
            Reference.Hashes(await RunAsync(definition, new FolderBlobStore(folder["state"]), "calm")), Reference.Hashes(disturbed));
    }

    [Fact]
    public void A_silo_holds_a_definition_to_the_limits_of_the_command_line()
    {
        var tracking = Radar("ekf");
        Frame[] backwards = [new([new(1, [])], null), new([new(0, [])], null)];
        static string Refusal(byte[] content) => Assert.Throws<RefusedException>(() => new TrackingJob(content)).Message;

        Assert.Contains("not 100001", Refusal(TrackingJob.Define(tracking, seed: 1, TrackingJob.MostRuns + 1).Content));
        Assert.Contains("damaged", Refusal(TrackingJob.Define(tracking, seed: 1, runs: 1).Content[..^3]));
        Assert.Contains("time order", Refusal(TrackingJob.Define(tracking, seed: 1, runs: 1, backwards).Content));
    }

    private static TrackingScenario Radar(string filters, params string[] overrides) =>
        TrackingSection.Read(Scenario.Load("radar", overrides, filters.Split(',')));

    private async Task<string> RunAsync(JobDefinition definition, IBlobStore store, string name)
    {
        await using var silo = await EmbeddedSilo.StartAsync(store, JobKinds.Open);
        var client = new JobClient(silo, definition.ComputeId(), CancellationToken.None);
        await client.SubmitAsync(definition);
        var results = Directory.CreateDirectory(folder[name]).FullName;
        await client.DownloadAsync(await client.FollowAsync(_ => { }), file => File.Create(Path.Combine(results, file)));
        return results;
    }
}
