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
            var scenario = Scenario.Parse(Ring.Scenario(n, m), filters: Filters);
            var contenders = scenario.Filters.Select(new Workload(scenario, runs: (600 / n / m) + 2).Through).ToList();
            contenders.ForEach(contender => contender.Warm());
            var times = Contender.Time(contenders, passes: 7);
            var cells = times.Select(time => $"{$"{time / 1e3:F2} ({time / times[0]:F1})",18}");
            Console.WriteLine($"{n,3}{m,4}{scenario.Sensors[0].Sensor.Model.Reads.Length,6}{string.Concat(cells)}");
        }

        return Task.CompletedTask;
    }
}
