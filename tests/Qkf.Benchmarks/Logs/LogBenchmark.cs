using System.Diagnostics;
using System.Globalization;
using MathNet.Numerics.Distributions;

namespace Qkf.Benchmarks.Logs;

/// <summary>The whole of <c>qkf filter</c> on one core, as a process: start-up, reading CSV, a QEKF, scoring and writing Parquet.</summary>
internal sealed class LogBenchmark : IBenchmark
{
    private const int Million = 1_000_000;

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

    public string Description => "Speed and memory of qkf filter on one and ten million rows; name an installed qkf to measure that one";

    public async Task RunAsync(string[] arguments)
    {
        string[] pin = OperatingSystem.IsLinux() ? ["taskset", "--cpu-list", "0"] : [];
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-").FullName;
        var (scenario, log) = (Path.Combine(folder, "scenario.toml"), Path.Combine(folder, "log.csv"));
        try
        {
            await File.WriteAllTextAsync(scenario, Scenario);
            WriteLog(log, Million);
            var baseline = OnlyParse(log);
            var small = new[] { await FilterAsync(), await FilterAsync(), await FilterAsync() }.OrderBy(cost => cost.Wall).ElementAt(1);
            WriteLog(log, 10 * Million);
            var large = await FilterAsync();

            Console.WriteLine(pin.Length > 0 ? "On one core, with uneven times:" : "On all cores, with uneven times:");
            Print(Million, small);
            Print(10 * Million, large);
            Console.WriteLine($"A million rows take {small.Wall / baseline:F1} times as long as ReadLine, Split and Parse alone ({baseline.TotalSeconds:F2} s)");
            Console.WriteLine(
                $"Peak memory at ten million rows is {(double)large.PeakBytes / small.PeakBytes:F2} times that at one million");
        }
        finally
        {
            Directory.Delete(folder, recursive: true);
        }

        Task<ProcessCost> FilterAsync() =>
            ProcessCost.MeasureAsync(
                [.. pin, .. ProcessCost.Qkf(arguments), "filter", scenario, log, "--out", Path.Combine(folder, "out"), "--force"]);
    }

    private static void Print(int rows, ProcessCost cost) => Console.WriteLine(
        $"{rows,10:N0} rows: {cost.Wall.TotalSeconds:F2} s ({cost.Cpu.TotalSeconds:F2} s of CPU), "
        + $"{rows / cost.Wall.TotalSeconds:N0} rows a second, peak memory {cost.PeakBytes / 1e6:F0} MB");

    /// <summary>A robot that ranges to four anchors in turn. No two steps need be of one length, as in a real recording.</summary>
    private static void WriteLog(string path, int rows)
    {
        using var file = new StreamWriter(path);
        var (random, time) = (new Random(1), 0.0);
        file.WriteLine("time,anchor,ax,ay,range,true_x,true_y");
        for (var row = 0; row < rows; row++)
        {
            time += 0.1 + (0.05 * random.NextDouble());
            double ax =
                2.5 * ((row >> 1) & 1), ay = 2.5 * (row & 1), x = 1.2 + (0.8 * Math.Cos(time / 5)), y = 1.2 + (0.8 * Math.Sin(time / 7));
            var range = double.Hypot(x - ax, y - ay) + Gamma.Sample(random, 2.7, 1 / 0.07);
            file.WriteLine($"{Fixed(time):F4},{row & 3},{Fixed(ax):F4},{Fixed(ay):F4},{Fixed(range):F4},{Fixed(x):F4},{Fixed(y):F4}");
        }

        // A decimal is formatted several times faster than a double.
        static decimal Fixed(double value) => (decimal)value;
    }

    private static TimeSpan OnlyParse(string path)
    {
        var clock = Stopwatch.StartNew();
        var sum = File.ReadLines(path).Skip(1).Sum(line => line.Split(',').Sum(cell => double.Parse(cell, CultureInfo.InvariantCulture)));
        return double.IsFinite(sum) ? clock.Elapsed : throw new InvalidOperationException("The log holds a number that is not finite.");
    }
}
