namespace Qkf.Benchmarks.Fitting;

/// <summary>What fitting a log costs beside filtering it, each as a whole process, and how its memory grows with the rows.</summary>
internal sealed class FitBenchmark : IBenchmark
{
    private const string Scenario = """
        [constants]
        q = 0.01
        size = 1
        [state]
        names = ["x", "y", "vx", "vy"]
        mean = [0, 0, 0, 0]
        variance = [1, 1, 0.1, 0.1]
        groups = { position = ["x", "y"] }
        [dynamics]
        derivative = ["vx", "vy", "-0.01 * x - 0.1 * vx", "-0.01 * y - 0.1 * vy"]
        noise_density = [0, 0, "q", "q"]
        [sensors.uwb]
        measure = { range = "hypot(x - ax, y - ay)" }
        noise = { std = "0.3 * size" }
        true_noise = { means = [0, 0.4, 3], stds = [0.1, 0.3, 2], weights = [80, 17, 3] }
        [log]
        inputs = ["ax", "ay"]
        [simulation]
        dt = 0.1
        steps = 1
        inputs = { ax = [-20, 20, 20, -20], ay = [-20, -20, 20, 20] }
        [filters.ekf]
        """;

    public string Name => "fit";

    public string Description => "Time and memory of fit-noise and tune beside filter, on 100,000 and 400,000 rows with correlated errors";

    public async Task RunAsync(string[] arguments)
    {
        using var bench = new Workbench();
        var (scenario, log, qkf) = (bench["scenario.toml"], bench["log.csv"], ProcessCost.Qkf(arguments));
        await File.WriteAllTextAsync(scenario, Scenario);
        string[][] commands =
        [
            ["filter", "--out", bench["out"], "--force"],
            ["fit-noise", "--mixture"],
            ["fit-noise", "--mixture", "--ignore-truth"],
            ["tune", "--free", "q,size"],
        ];
        foreach (var rows in (int[])[100_000, 400_000])
        {
            var settings = Workbench.Set($"simulation.steps={rows}", "sensors.uwb.correlation_time=1");
            await ProcessCost.MeasureAsync([.. qkf, "simulate", scenario, log, "--force", .. settings]);
            ProcessCost? filtering = null;
            foreach (var command in commands)
            {
                var cost = await ProcessCost.MeasureAsync([.. qkf, command[0], scenario, log, .. command[1..]]);
                var label = filtering is null ? command[0] : string.Join(' ', command);
                Console.WriteLine(
                    $"{rows,8:N0} rows, {label,-36}{cost.Cpu.TotalSeconds,6:F2} s of CPU, "
                    + $"{cost.Cpu / (filtering ??= cost).Cpu,5:F1} times filter, peak memory {cost.PeakBytes / 1e6:F0} MB");
            }
        }
    }
}
