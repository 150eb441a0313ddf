using System.Diagnostics;
using System.Text.Json.Nodes;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Tracking;
using Qkf.Scenarios;
using Qkf.Scenarios.Tracking;

namespace Qkf.Benchmarks.Tracking;

/// <summary>The built-in radar, enlarged so that targets and clutter stay as dense, and errors as large, as they are there.</summary>
internal sealed class TrackingBenchmark : IBenchmark
{
    private const int Scans = 20;
    private const int TargetsOfRadar = 20;

    public string Name => "tracking";

    public string Description => "A scan of 1,000 and of 10,000 targets through grains, by one sensor and by two, beside the pure tracker";

    public async Task RunAsync(string[] arguments)
    {
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-");
        try
        {
            await using var silo = await EmbeddedSilo.StartAsync(folder.FullName);
            Console.WriteLine($"{Environment.ProcessorCount} cores; QEKF with JPDA; {Scans} scans; one false detection for two targets.");
            Console.WriteLine(
                "Through grains is the whole job: simulation, births, GOSPA, checkpoints and Parquet. Pure is the tracker alone.");

            // The compiler optimises only what has run for a while.
            for (ulong seed = 2; seed <= 4; seed++)
                await ThroughGrainsAsync(silo, Radar(1000, sensors: seed == 4 ? 2 : 1), seed);

            Console.WriteLine($"{"targets",8}{"sensors",9}{"tracked",9}{"grains s/scan",15}{"CPU s/scan",12}{"pure s/scan",13}");
            var (small, large) = (await MeasureAsync(silo, 1000), await MeasureAsync(silo, 10_000));
            var two = await MeasureAsync(silo, 10_000, sensors: 2);
            Console.WriteLine($"10,000 targets take {large.Wall:F3} s a scan (target: under 1 on two cores).");
            Console.WriteLine($"Against 1,000: {Ratio(large, small)} (target: at most 15).");
            Console.WriteLine($"Two sensors against one: {Ratio(two, large)} (target: at most 2.3).");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static string Ratio((double Wall, double Cpu) cost, (double Wall, double Cpu) baseline) =>
        $"{cost.Wall / baseline.Wall:F2} times the time, and {cost.Cpu / baseline.Cpu:F2} times the CPU";

    private static async Task<(double Wall, double Cpu)> MeasureAsync(EmbeddedSilo silo, int targets, int sensors = 1)
    {
        var (wall, cpu, summary) = await ThroughGrainsAsync(silo, Radar(targets, sensors), seed: 1);
        var qekf = summary["filters"]!["qekf"]!;
        var tracked = 1 - (double)qekf["missed_targets"]! / (double)qekf["targets"]!;

        var job = new TrackingJob(TrackingJob.Define(Radar(targets, sensors), seed: 1, runs: 1).Content);
        var scans = job.Frames(0).SelectMany(frame => frame.Scans).ToList();
        var clock = Stopwatch.StartNew();
        _ = job.Trackers[0].Follow(scans).Last();
        Console.WriteLine($"{targets,8}{sensors,9}{tracked,9:P0}{wall,15:F3}{cpu,12:F3}{clock.Elapsed.TotalSeconds / Scans,13:F3}");
        return (wall, cpu);
    }

    private static async Task<(double Wall, double Cpu, JsonNode Summary)> ThroughGrainsAsync(
        EmbeddedSilo silo, TrackingScenario tracking, ulong seed)
    {
        var definition = TrackingJob.Define(tracking, seed, runs: 1);
        var client = new JobClient(silo, definition.ComputeId(), CancellationToken.None);
        var (clock, cpu) = (Stopwatch.StartNew(), Environment.CpuUsage.TotalTime);
        await client.SubmitAsync(definition);
        var status = await client.FollowAsync(_ => { });
        var used = Environment.CpuUsage.TotalTime - cpu;
        return (clock.Elapsed.TotalSeconds / Scans, used.TotalSeconds / Scans, JsonNode.Parse(status.Summary!)!);
    }

    private static TrackingScenario Radar(int targets, int sensors)
    {
        var times = (double)targets / TargetsOfRadar;
        var scale = Math.Sqrt(times);
        string[] overrides =
        [
            $"simulation.steps={Scans}",
            $"tracking.simulation.targets={targets}",
            $"tracking.clutter_rate={10 * times}",
            $"tracking.birth_rate={0.1 * times}",
            $"tracking.region.range=[{200 * scale}, {6000 * scale}]",
            $"state.std=[{2500 * scale}, {2500 * scale}, 6, 6]",
            $"sensors.radar.noise[1].std={0.002 / scale}",
        ];

        // The second radar sees all that the first does, with the same clutter in each scan.
        string[] second =
        [
            $"sensors.east={{ measure = {{ range = 'hypot(x - {3000 * scale}, y)', bearing = 'atan2(y, x - {3000 * scale})' }}, "
                + "angles = ['bearing'], "
                + $"noise = [{{ distribution = 'gamma', shape = 2, scale = 15, mean = 0 }}, {{ std = {0.002 / scale} }}] }}",
            $"tracking.sensors.east.region.range=[0, {9000 * scale}]",
        ];
        return TrackingSection.Read(Scenario.Load("radar", sensors == 1 ? overrides : [.. overrides, .. second], ["qekf"]));
    }
}
