using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Qkf.Benchmarks.Campaigns;
using Qkf.Commands;
using Qkf.Distributed.Campaigns;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;
using Qkf.Experiments.Campaigns;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Cluster;

/// <summary>How throughput grows with silos, and the costs that will in the end stop it growing. Needs redis-server and taskset.</summary>
internal sealed class ClusterBenchmark : IBenchmark
{
    private static readonly TimeSpan WarmUp = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Window = TimeSpan.FromSeconds(20);

    private readonly List<Process> processes = [];

    public string Name => "cluster";

    public string Description => "One silo and two, pinned to a core each; the costs of Redis and the coordinator";

    public async Task RunAsync(string[] arguments)
    {
        var campaign = new Campaign([new(null, Scenario.Load("rendezvous"))], null, Campaign.MaxRuns, seed: 1, keepRuns: 0);
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-");
        try
        {
            await MeasureSilosAsync(campaign, folder.FullName);
        }
        finally
        {
            foreach (var process in processes)
            {
                process.Kill();
                await process.WaitForExitAsync();
            }

            folder.Delete(recursive: true);
        }

        MeasureCoordinator(campaign);
    }

    private static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    private static async Task MoveAsync(Process process, int core)
    {
        string[] arguments = ["--all-tasks", "--cpu-list", "--pid", $"{core}", $"{process.Id}"];
        using var taskset = Process.Start(new ProcessStartInfo("taskset", arguments) { RedirectStandardOutput = true })!;
        await taskset.WaitForExitAsync();
        if (taskset.ExitCode != 0)
            throw new InvalidOperationException($"taskset could not move the silo to core {core}.");
    }

    /// <summary>The two things that only the coordinator can do, on one thread: merge blocks, and write the tables.</summary>
    private static void MeasureCoordinator(Campaign campaign)
    {
        var runs = new BlockPlan(campaign)[0].End;
        using var recorder = GrainBenchmark.Record(campaign, 0, runs);
        var (result, part) = (Bytes.Of(recorder.Totals.Write), recorder.CutPart());
        var totals = new CampaignJob(campaign).OpenTotals(null);
        var merging = Seconds(2000, blocks => Enumerable.Range(0, blocks).ToList().ForEach(block => totals.Merge(block, result)));
        var writing = Seconds(200, blocks => totals.WriteTables(Enumerable.Repeat(part, blocks), _ => Stream.Null));
        Console.WriteLine($"A block: {runs:N0} runs, {result.Length / 1e3:F0} kB to the coordinator, {part.Length / 1e3:F0} kB to Redis");
        Console.WriteLine(
            $"Coordinator: merges {1 / merging:N0} blocks a second, and writes the tables of {runs / writing:N0} runs a second");

        // The second of two passes, so that compiling is not counted.
        static double Seconds(int blocks, Action<int> work)
        {
            work(blocks);
            var clock = Stopwatch.StartNew();
            work(blocks);
            return clock.Elapsed.TotalSeconds / blocks;
        }
    }

    private async Task MeasureSilosAsync(Campaign campaign, string folder)
    {
        var port = FreePort();
        var redis = await StartAsync(
            "redis-server", "--bind", "127.0.0.1", "--port", $"{port}", "--appendonly", "yes", "--save", "", "--dir", folder);
        var address = new RedisAddress($"127.0.0.1:{port}");
        var silo = await StartSiloAsync(address, core: 0);
        await using var cluster =
            await ClusterConnection.OpenAsync(address, null, TimeSpan.FromMinutes(1), evenIfFull: false, CancellationToken.None);
        var definition = CampaignJob.Define(campaign);
        var job = new JobClient(cluster, definition.ComputeId(), CancellationToken.None);
        await job.SubmitAsync(definition);

        // The virtual cores of a shared machine can differ by a quarter, so the lone silo is timed on each.
        var onFirst = await RateAsync();
        await MoveAsync(silo, core: 1);
        var onSecond = await RateAsync();
        await StartSiloAsync(address, core: 0);
        var two = await RateAsync();
        Console.WriteLine($"One silo: {onFirst:N0} runs a second on one core, and {onSecond:N0} on the other");
        Console.WriteLine($"Two silos: {two:N0}, which is {2 * two / (onFirst + onSecond):F2} times their mean");

        // Redis's time includes its idle housekeeping and the membership table, so this overstates the cost of a run.
        var runs = (await job.CancelAsync())!.UnitsDone;
        await using var connection = await address.ConnectAsync();
        var info = (await connection.GetServers()[0].InfoAsync("memory")).SelectMany(section => section).ToDictionary();
        Console.WriteLine(
            $"Redis: {redis.TotalProcessorTime.TotalMicroseconds / runs:F1} µs of CPU and {double.Parse(info["used_memory"], CultureInfo.InvariantCulture) / runs:F0} bytes a run");

        async Task<double> RateAsync()
        {
            await Task.Delay(WarmUp);
            var (first, clock) = ((await job.StatusAsync())!.UnitsDone, Stopwatch.StartNew());
            await Task.Delay(Window);
            return ((await job.StatusAsync())!.UnitsDone - first) / clock.Elapsed.TotalSeconds;
        }
    }

    private Task<Process> StartSiloAsync(RedisAddress redis, int core) => StartAsync(
        "taskset", "--cpu-list", $"{core}", "dotnet", typeof(Application).Assembly.Location,
        "silo", "--cluster", $"{redis}", "--port", $"{FreePort()}", "--gateway-port", $"{FreePort()}");

    /// <summary>Returns once the program has said that it is ready.</summary>
    private async Task<Process> StartAsync(string program, params string[] arguments)
    {
        var process =
            Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        processes.Add(process);
        var errors = process.StandardError.ReadToEndAsync();
        while (await process.StandardOutput.ReadLineAsync() is { } line)
        {
            if (line.Contains("ready", StringComparison.OrdinalIgnoreCase))
            {
                _ = process.StandardOutput.ReadToEndAsync();
                return process;
            }
        }

        throw new InvalidOperationException($"{program} did not start. {await errors}");
    }
}
