using System.Diagnostics;
using System.Globalization;

namespace Qkf.Benchmarks.Logs;

/// <summary>The whole of <c>qkf filter</c> on one core, as a process: start-up, reading CSV, a QEKF, scoring and writing Parquet.</summary>
internal sealed class LogBenchmark : IBenchmark
{
    private const int Million = 1_000_000;
    private const int Turns = 3;

    private const string Scenario = """
        [state]
        names = ["x", "y", "vx", "vy"]
        mean = [2, 1, 0, 0]
        variance = [1, 1, 1, 1]
        groups = { position = ["x", "y"] }
        [dynamics]
        derivative = ["vx", "vy", "0", "0"]
        noise_density = [0, 0, 0.03, 0.03]
        [sensors.uwb]
        measure = { range = "sqrt((x - ax)^2 + (y - ay)^2)" }
        noise = { distribution = "gamma", shape = 2.7, scale = 0.07 }
        [log]
        inputs = ["ax", "ay"]
        [filters.qekf]
        """;

    public string Name => "log";

    public string Description => "qkf filter on one file, four with truth, and gzip: [FOLDER_OF_AN_EARLIER_Qkf.Cli.dll] [speed|memory]";

    public async Task RunAsync(string[] arguments)
    {
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-").FullName;
        try
        {
            await File.WriteAllTextAsync(Path.Combine(folder, "plain.toml"), Scenario);
            await File.WriteAllTextAsync(
                Path.Combine(folder, "merged.toml"), Scenario.Replace("[log]", "[log]\ntime_unit = 'ns'", StringComparison.Ordinal));
            Console.WriteLine(OperatingSystem.IsLinux() ? "On one core, with uneven times:" : "On all cores, with uneven times:");
            if (!arguments.Contains("memory"))
                await CompareSpeedsAsync(folder, arguments.FirstOrDefault(Directory.Exists));
            if (!arguments.Contains("speed"))
                await CompareMemoryAsync(folder);
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>
    /// The contenders take turns, and each is judged by the least CPU time of its turns, which other work disturbs least.
    /// </summary>
    private static async Task CompareSpeedsAsync(string folder, string? earlier)
    {
        var (plain, merged) = (LogFiles.Plain(folder, Million), LogFiles.Merged(folder, Million));
        List<(string Name, string Build, string[] Files)> contenders =
        [
            ("One CSV file", AppContext.BaseDirectory, plain),
            ("The same, gzipped", AppContext.BaseDirectory, LogFiles.Gzipped(plain)),
            ("Four files and truth", AppContext.BaseDirectory, merged),
        ];
        if (earlier is not null)
            contenders.Insert(0, ("One CSV file, earlier build", earlier, plain));

        var costs = new List<(int Contender, ProcessCost Cost)>();
        for (var turn = 0; turn < Turns; turn++)
        {
            foreach (var (index, (_, build, files)) in contenders.Index())
                costs.Add((index, await FilterAsync(folder, build, files)));
        }

        ProcessCost[] best = [.. costs.GroupBy(each => each.Contender, each => each.Cost).Select(turns => turns.MinBy(cost => cost.Cpu)!)];
        foreach (var (contender, cost) in contenders.Zip(best))
            Print(contender.Name, Million, cost, $"{best[0].Cpu / cost.Cpu:F2} times the rate of the first");
        var parsing = OnlyParse(plain[^1]);
        Console.WriteLine($"One file takes {best[^3].Wall / parsing:F1} times as long as ReadLine, Split and Parse alone");
    }

    private static async Task CompareMemoryAsync(string folder)
    {
        (string Name, Func<int, string[]> Write)[] forms =
        [
            ("One CSV file", rows => LogFiles.Plain(folder, rows)),
            ("The same, gzipped", rows => LogFiles.Gzipped(LogFiles.Plain(folder, rows))),
            ("Four files and truth", rows => LogFiles.Merged(folder, rows)),
        ];
        foreach (var (name, write) in forms)
        {
            var small = await FilterAsync(folder, AppContext.BaseDirectory, write(Million));
            var large = await FilterAsync(folder, AppContext.BaseDirectory, write(10 * Million));
            Print(name, 10 * Million, large, $"{(double)large.PeakBytes / small.PeakBytes:F2} times the memory of a million");
        }
    }

    private static Task<ProcessCost> FilterAsync(string folder, string build, string[] files)
    {
        string[] pin = OperatingSystem.IsLinux() ? ["taskset", "--cpu-list", "0"] : [];
        var scenario = Path.Combine(folder, files.Length > 1 ? "merged.toml" : "plain.toml");
        return ProcessCost.MeasureAsync(
            [
                .. pin, "dotnet", Path.Combine(build, ProcessCost.Tool), "filter", scenario, .. files,
                "--out", Path.Combine(folder, "out"), "--force",
            ]);
    }

    private static void Print(string name, int rows, ProcessCost cost, string ratio) => Console.WriteLine(
        $"{name,-28}{rows,11:N0} rows: {cost.Wall.TotalSeconds:F2} s ({cost.Cpu.TotalSeconds:F2} s of CPU), "
        + $"{rows / cost.Wall.TotalSeconds:N0} rows a second, {cost.PeakBytes / 1e6:F0} MB; {ratio}");

    private static TimeSpan OnlyParse(string path)
    {
        var clock = Stopwatch.StartNew();
        var sum = File.ReadLines(path).Skip(1).Sum(line => line.Split(',').Sum(cell => double.Parse(cell, CultureInfo.InvariantCulture)));
        return double.IsFinite(sum) ? clock.Elapsed : throw new InvalidOperationException("The log holds a number that is not finite.");
    }
}
