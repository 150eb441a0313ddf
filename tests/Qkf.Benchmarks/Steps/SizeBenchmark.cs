using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

internal sealed class SizeBenchmark : IBenchmark
{
    private static readonly string[] Filters = ["ekf", "qekf", "ukf", "qukf"];

    public string Name => "sizes";

    public string Description => "How a step's cost grows with the state (6, 20, 60) and the measurement (2, 6, 12)";

    public Task RunAsync(string[] arguments)
    {
        Console.WriteLine("Microseconds a step, and in brackets the ratio to the EKF of that row");
        Console.WriteLine($"{"n",3}{"m",4}{"read",6}{string.Concat(Filters.Select(name => $"{name,18}"))}");
        foreach (var (n, m) in from n in new[] { 6, 20, 60 } from m in new[] { 2, 6, 12 } select (n, m))
        {
            var scenario = Scenario.Parse(Chain(n, m), filters: Filters);
            var workload = new Workload(scenario, runs: 600 / n / m + 2);
            var contenders = scenario.Filters.Select(workload.Through).ToList();
            workload.Warm(contenders);
            var times = workload.Time(contenders, passes: 7);
            var cells = times.Select(time => $"{$"{time / 1e3:F2} ({time / times[0]:F1})",18}");
            Console.WriteLine($"{n,3}{m,4}{scenario.Sensors[0].Sensor.Model.Reads.Length,6}{string.Concat(cells)}");
        }

        return Task.CompletedTask;
    }

    // A ring of states that diffuse into each other, so that the transition is dense. Each component is a range in two of them.
    private static string Chain(int n, int m) => $$"""
        [state]
        names = [{{List(n, i => $"\"x{i}\"")}}]
        mean = [{{List(n, _ => "10")}}]
        variance = [{{List(n, _ => "1")}}]

        [dynamics]
        derivative = [{{List(n, i => $"\"0.01 * (x{(i + 1) % n} - x{i})\"")}}]
        noise_density = [{{List(n, _ => "0.01")}}]

        [sensors.ranges]
        measure = { {{List(m, i => $"r{i} = \"sqrt((x{i % n} + {i})^2 + x{(i + 1) % n}^2)\"")}} }
        noise = { distribution = "gamma", shape = 2, scale = 0.5 }

        [simulation]
        dt = 1
        steps = 200
        """;

    private static string List(int count, Func<int, string> item) => string.Join(", ", Enumerable.Range(0, count).Select(item));
}
