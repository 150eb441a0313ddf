using MathNet.Numerics.Statistics;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

/// <summary>Steps whose cost should follow the work in them, each beside the plainer step that it is held to.</summary>
internal sealed class WorkBenchmark : IBenchmark
{
    private const string Sequential = "[filters.ekf]\n[filters.qekf]\nsequential = true";

    public string Name => "work";

    public string Description => "A mixture step with its shadow, a sequential update, and a sensor with empty slots, beside plainer steps";

    public Task RunAsync(string[] arguments)
    {
        Console.WriteLine($"{"",-56}{"ns",7}{"other",7}{"ratio",7}");
        Compare("Rendezvous: gmekf with its shadow / ekf", Pair(Scenario.Load("rendezvous", filters: ["ekf", "gmekf"])));
        Compare("6 states, 12 components: sequential qekf / ekf", Pair(Scenario.Parse(Ring.Scenario(6, 12, Sequential))));
        Compare("32 slots with 8 filled / a sensor of 8: ekf", Slots("[filters.ekf]"));
        Compare("32 slots with 8 filled / a sensor of 8: sequential qekf", Slots("[filters.qekf]\nsequential = true"));
        Compare("32 slots with 8 filled / a sensor of 8: qekf", Slots("[filters.qekf]"));
        Compare("32 slots with 8 filled / a sensor of 8: ukf", Slots("[filters.ukf]"));
        Compare("32 slots with 8 filled / a sensor of 8: gmekf", Slots("[filters.gmekf]"));
        Compare("The same ekf, where slots read different states", Slots("[filters.ekf]", ranges: null));
        return Task.CompletedTask;
    }

    private static Contender[] Pair(Scenario scenario) => [.. scenario.Filters.Select(new Workload(scenario, runs: 100).Through)];

    // Which eight are filled changes at every step, as the satellites in view do over a day.
    private static Contender[] Slots(string filter) => Slots(filter, i => $"sqrt((x0 + {i})^2 + (x1 - {i % 5})^2 + (x2 + {i % 7})^2)");

    private static Contender[] Slots(string filter, Func<int, string>? ranges)
    {
        Scenario full = Scenario.Parse(Ring.Scenario(6, 8, filter, ranges)), sparse = Scenario.Parse(Ring.Scenario(6, 32, filter, ranges));
        return
        [
            new Workload(full, runs: 10).Through(full.Filters[0]),
            new Workload(sparse, runs: 10, (step, component) => (component + step) % 4 == 0).Through(sparse.Filters[0]),
        ];
    }

    private static void Compare(string what, Contender[] pair)
    {
        Array.ForEach(pair, contender => contender.Warm());
        var turns = Enumerable.Range(0, 31).Select(_ => Contender.Time(pair, passes: 1)).ToList();
        Console.WriteLine(
            $"{what,-56}{turns.Select(turn => turn[1]).Median(),7:F0}{turns.Select(turn => turn[0]).Median(),7:F0}"
            + $"{turns.Select(turn => turn[1] / turn[0]).Median(),7:F2}");
    }
}
