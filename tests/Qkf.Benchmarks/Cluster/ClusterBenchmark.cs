using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Storage;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;
using Qkf.Tests.Support;

namespace Qkf.Benchmarks.Cluster;

/// <summary>
/// What a run costs a silo, Redis and the coordinator, and from that how busy a large cluster would be. Costs are in CPU time, but for the
/// tables, which the cluster waits for. Needs redis-server and taskset.
/// </summary>
internal sealed class ClusterBenchmark : IBenchmark
{
    private const long Runs = 1_000_000;
    private const int LargeCluster = 100;
    private const double LinkBytesPerSecond = 1e9 / 8;

    // In a silo's CPU time.
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(15);

    public string Name => "cluster";

    public string Description => "[SCENARIO=the orbit]: one silo and two; the costs of Redis and the coordinator; 100 silos, estimated";

    public async Task RunAsync(string[] arguments)
    {
        var scenario = Scenario.Load(arguments.FirstOrDefault() ?? Path.Combine(AppContext.BaseDirectory, "Steps", "orbit.toml"));
        var silo = await MeasureSilosAsync(CampaignOf(Campaign.MaxRuns));
        var shared = await MeasureSharedAsync(CampaignOf(Runs));
        foreach (var runs in new[] { Runs, 10 * Runs })
            Estimate(CampaignOf(runs), silo, shared);

        Campaign CampaignOf(long runs) => new([new(null, scenario)], null, runs, seed: 1, keepRuns: 0);
    }

    /// <summary>The coordinator writes the tables alone, and on average each silo waits for a block's time at the end.</summary>
    private static void Estimate(Campaign campaign, SiloCosts silo, SharedCosts shared)
    {
        var (runs, blocks) = (campaign.Runs, new BlockPlan(campaign).Count);
        var computing = runs * silo.Run / LargeCluster;
        var redis = Math.Max(runs * shared.Redis, runs * shared.PartBytes / LinkBytesPerSecond);
        var coordinator = Math.Max(blocks * shared.Block, blocks * shared.ResultBytes / LinkBytesPerSecond);
        var tail = runs * silo.Run / blocks;
        var tables = runs * Math.Max(shared.Tables, shared.PartBytes / LinkBytesPerSecond);
        var total = silo.Start + new[] { computing, redis, coordinator }.Max() + tail + tables;
        Console.WriteLine(
            $"{runs:N0} runs on {LargeCluster} cores, in seconds: start {silo.Start:F1}; computing {computing:F1}, beside Redis {redis:F1} "
            + $"and the coordinator {coordinator:F1}; last block {tail:F1}; tables {tables:F1}. Busy: {computing / total:P0}");
    }

    /// <summary>Real silos, each a process that is pinned to a core.</summary>
    private static async Task<SiloCosts> MeasureSilosAsync(Campaign campaign)
    {
        await using var cluster = await Loopback.StartAsync();
        var first = await cluster.StartSiloAsync(core: 0);
        var definition = CampaignJob.Define(campaign);
        var job = new JobClient(await cluster.ConnectAsync(), definition.ComputeId(), CancellationToken.None);
        var idle = first.ProcessorTime;
        await job.SubmitAsync(definition);
        var (warm, one) = await TimeAsync(first);

        // What the silo has spent beyond the cost of its runs, it spent on compiling.
        var start = (warm.Cpu - idle).TotalSeconds - (warm.Runs * one.CpuPerRun);
        var (_, two) = await TimeAsync(first, await cluster.StartSiloAsync(core: 1));
        Console.WriteLine($"One silo: {1e6 * one.CpuPerRun:N0} µs of CPU a run, and {one.Rate:N0} runs a second");
        Console.WriteLine($"Two silos: {1e6 * two.CpuPerRun:N0} µs of CPU a run, and {two.Rate / one.Rate:F2} times the runs a second");
        return new(Math.Max(0, start), two.CpuPerRun);

        async Task<(Progress Warm, Progress Timed)> TimeAsync(params Child[] silos)
        {
            var clock = Stopwatch.StartNew();
            var (from, to) = (await ReachAsync(WarmUp), await ReachAsync(WarmUp + Window));
            return (from, new(to.Runs - from.Runs, to.Cpu - from.Cpu, to.Wall - from.Wall));

            // Silos report once a second, so the moment of a report is waited for.
            async Task<Progress> ReachAsync(TimeSpan cpu)
            {
                while (silos[^1].ProcessorTime < cpu)
                    await Task.Delay(200);
                var (before, done) = (await DoneAsync(), 0L);
                await Until.TrueAsync("a silo reports", async () => (done = await DoneAsync()) != before);
                return new(done, TimeSpan.FromTicks(silos.Sum(silo => silo.ProcessorTime.Ticks)), clock.Elapsed);
            }
        }

        async Task<long> DoneAsync() => (await job.StatusAsync())!.UnitsDone;
    }

    /// <summary>
    /// A whole campaign through a real coordinator and Redis, from blocks that take no time. Both silos are in this process, so half of
    /// the results cross a socket and both ends of it are counted.
    /// </summary>
    private static async Task<SharedCosts> MeasureSharedAsync(Campaign campaign)
    {
        await using var cluster = await Loopback.StartAsync();
        var job = new RecordedJob(campaign);
        using var stop = new CancellationTokenSource();
        Task[] silos = [await HostAsync(), await HostAsync()];
        var definition = job.Redefine();
        var client = new JobClient(await cluster.ConnectAsync(), definition.ComputeId(), CancellationToken.None);
        await client.SubmitAsync(definition);
        var (begun, redisBegun) = (Environment.CpuUsage.TotalTime, cluster.Redis.ProcessorTime);
        await client.FollowAsync(_ => { });
        var (merging, writing) = (job.CpuWhenMerged - begun, job.Writing.Elapsed);
        var costs = new SharedCosts(
            (cluster.Redis.ProcessorTime - redisBegun).TotalSeconds / Runs,
            merging.TotalSeconds / job.Blocks,
            writing.TotalSeconds / Runs,
            (double)job.PartBytes / job.RunsInBlock,
            job.ResultBytes);
        Console.WriteLine($"A block: {job.RunsInBlock:N0} runs, {job.ResultBytes / 1e3:N0} kB to the coordinator");
        Console.WriteLine($"Redis: {1e6 * costs.Redis:F1} µs of CPU and {costs.PartBytes:F0} bytes a run");
        Console.WriteLine($"Coordinator: {1e3 * costs.Block:F1} ms of CPU a block, and {1e6 * costs.Tables:F1} µs a run for the tables");
        await stop.CancelAsync();
        await Task.WhenAll(silos);
        return costs;

        async Task<Task> HostAsync()
        {
            var port = Ports.Next(2);
            var settings = new SiloSettings(cluster.Address, IPAddress.Loopback, port, port + 1)
            {
                FailureTimeout = TimeSpan.FromMinutes(1),
                ConfigureServices = services => services
                    .AddLogging(logging => logging.ClearProviders())
                    .AddSingleton(others => new JobCache(others.GetRequiredService<IBlobStore>(), _ => job)),
            };
            var ready = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            var serving = ClusterSilo.RunAsync(settings, ready.SetResult, stop.Token);
            await await Task.WhenAny(ready.Task, serving);
            return serving;
        }
    }

    private sealed record Progress(long Runs, TimeSpan Cpu, TimeSpan Wall)
    {
        public double CpuPerRun => Cpu.TotalSeconds / Runs;

        public double Rate => Runs / Wall.TotalSeconds;
    }

    /// <summary>In seconds: a silo's first work on a scenario, and then each run.</summary>
    private sealed record SiloCosts(double Start, double Run);

    /// <summary>The seconds of Redis for a run, of the coordinator for a block, and of the tables for a run; and the bytes sent.</summary>
    private sealed record SharedCosts(double Redis, double Block, double Tables, double PartBytes, double ResultBytes);

    /// <summary>A Redis of its own, and whatever joins it.</summary>
    private sealed class Loopback : IAsyncDisposable
    {
        private readonly TempFolder folder = new();
        private readonly List<Child> children = [];
        private ClusterConnection? connection;

        public RedisAddress Address { get; private set; } = null!;

        public Child Redis => children[0];

        public static async Task<Loopback> StartAsync()
        {
            var port = Ports.Next();
            var cluster = new Loopback { Address = new($"127.0.0.1:{port}") };
            string[] options = ["--bind", "127.0.0.1", "--port", $"{port}", "--appendonly", "yes", "--save", ""];
            cluster.children.Add(new(new("redis-server", [.. options, "--dir", cluster.folder.Path])));
            await cluster.Redis.PrintsAsync("Ready to accept");
            return cluster;
        }

        public async Task<Child> StartSiloAsync(int core)
        {
            var silo = Tool.Command("silo", "--cluster", $"{Address}", "--port", $"{Ports.Next()}", "--gateway-port", $"{Ports.Next()}");
            children.Add(new(new("taskset", ["--cpu-list", $"{core}", silo.FileName, .. silo.ArgumentList, "--failure-timeout", "60"])));
            await children[^1].PrintsAsync("ready");
            return children[^1];
        }

        public async Task<ClusterConnection> ConnectAsync() =>
            connection = await ClusterConnection.OpenAsync(Address, null, TimeSpan.FromMinutes(2), evenIfFull: false, default);

        public async ValueTask DisposeAsync()
        {
            if (connection is not null)
                await connection.DisposeAsync();
            children.ForEach(child => child.Dispose());
            folder.Dispose();
        }
    }
}
