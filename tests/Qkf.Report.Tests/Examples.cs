using System.Collections.Concurrent;

namespace Qkf.Report.Tests;

/// <summary>Result folders of every kind, each made by its real command when a test first asks for it.</summary>
public sealed class Examples : IDisposable
{
    public const string Markup = "</script><b>x</b>&amp;";

    private readonly TempFolder root = new();
    private readonly ConcurrentDictionary<string, Lazy<Task<string>>> folders = new();

    public Task<string> FolderAsync(string name) => folders.GetOrAdd(name, _ => new(() => MakeAsync(name))).Value;

    public async Task<ReportPage> PageAsync(string name) => await ReportPage.WriteAsync(await FolderAsync(name));

    /// <summary>A copy of a folder's results for a test to spoil.</summary>
    public async Task<string> CopyAsync(string name)
    {
        var copy = Directory.CreateDirectory(root[Path.GetRandomFileName()]).FullName;
        foreach (var file in Directory.GetFiles(await FolderAsync(name)).Where(file => Path.GetExtension(file) != ".html"))
            File.Copy(file, Path.Combine(copy, Path.GetFileName(file)));
        return copy;
    }

    public void Dispose() => root.Dispose();

    private static string Example(string name) => Repository.File($"examples/{name}.toml");

    private async Task<string> MakeAsync(string name)
    {
        string[] command = name switch
        {
            "rendezvous" => ["run", "rendezvous", "--runs", "200", "--set", "simulation.steps=30"],
            "scalar" => ["run", "scalar", "--runs", "2000"],
            "sweep" => ["run", "rendezvous", "--runs", "40", "--filters", "ekf,qekf", "--sweep", "simulation.steps=20,5,10"],
            "markup" =>
            [
                "run", "scalar", "--runs", "20", "--set", $"title='{Markup}'", "--set", $"units={{ x = '{Markup}', y = '{Markup}' }}",
                "--sweep", $"units.time='{Markup}','s'",
            ],
            "dispersed" =>
            [
                "run", "scalar", "--runs", "400", "--filters", "ekf", "--set", "simulation.steps=10",
                "--set", "constants={ idle = 0, bias = 0 }",
                "--set", "simulation.constants={ idle = { std = 1 }, bias = { std = 0.2 } }",
                "--set", "sensors.angle.true_measure='atan(x) + bias'", "--set", "sensors.angle.when='t < 4 or t > 7'",
            ],
            "none kept" => ["run", "rendezvous", "--runs", "1", "--keep-runs", "0", "--filters", "qekf"],
            "all failed" =>
                [
                    "run", "scalar", "--runs", "20", "--set", "simulation.steps=9", "--set", "state.mean=[9]",
                    "--set", "dynamics.next=['exp(x)']",
                ],
            "log" => ["filter", Example("lidar-radar"), await SimulateAsync("lidar-radar")],
            "dated log" =>
                ["filter", "scalar", root.Write("dated.csv", "time,y\n2025-03-01T12:00:00Z,0.8\n2025-03-01T12:00:05Z,0.79\n"), "--smooth"],
            "silent log" => ["filter", "scalar", root.Write("silent.csv", "time,y\n1,\n2,\n")],
            "long log" => ["filter", "scalar", root.Write("long.csv", LongLog()), "--set", "dynamics.noise_density=1e-6"],
            "scenes" => ["track", "radar", "--runs", "4", "--set", "simulation.steps=15"],
            "one scene" => ["track", "radar", "--set", "simulation.steps=30"],
            "detections" => ["track", "radar", Path.Combine(await FolderAsync("one scene"), "scene_detections.parquet")],
            "no detections" => ["track", "radar", root.Write("none.csv", "time,range,bearing\n1,,\n2,,\n")],
            _ => throw new ArgumentException($"There is no example named {name}.", nameof(name)),
        };
        (await Tool.RunAsync([.. command, "--out", root[name]])).Succeeded();
        return root[name];
    }

    private async Task<string> SimulateAsync(string example)
    {
        (await Tool.RunAsync("simulate", Example(example), root[$"{example}.csv"])).Succeeded();
        return root[$"{example}.csv"];
    }

    private static string LongLog() => "time,y,true_x\n" + string.Concat(Enumerable.Range(0, 120_000).Select(row =>
        FormattableString.Invariant($"{1_700_000_000 + (row / 100.0)},{Math.Atan(1) + (0.014 * Math.Sin(row))},1\n")));
}

/// <summary>The tests that share the examples.</summary>
[CollectionDefinition(nameof(Examples))]
public sealed class SharedExamples : ICollectionFixture<Examples>;
