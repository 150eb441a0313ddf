using System.Globalization;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Safeguard;

internal sealed class SafeguardStudy : IBenchmark
{
    public static readonly string[] Filters = ["ekf", "qekf", "ukf", "qukf", "shadowed", "cubic", "gmekf"];

    private const ulong Seed = 7;

    private static readonly string[] Definitions =
    [
        """filters.shadowed={ kind = "qekf", shadow = true }""", """filters.cubic={ kind = "qekf", degree = 3 }""", "filters.gmekf={}",
    ];

    public string Name => "safeguard";

    public string Description => "Nonlinear updates beside linear ones on variations of the rendezvous: [RUNS [CASE [FILTERS]]]";

    public Task RunAsync(string[] arguments)
    {
        var runs = arguments is [var count, ..] ? int.Parse(count, CultureInfo.InvariantCulture) : 20_000;
        var filters = arguments is [_, _, var list] ? list.Split(',') : Filters;
        var builtIn = Scenario.Load("rendezvous");
        Console.WriteLine($"Position RMSE in metres over {runs} runs, with lost runs in brackets\n");
        Console.WriteLine($"| Case | {string.Join(" | ", filters)} |");
        Console.WriteLine($"|---|{string.Concat(filters.Select(_ => "---|"))}");
        foreach (var stress in StressCases.All.Where(stress => arguments is not [_, var chosen, ..] || stress.Name.Contains(chosen)))
        {
            var scenario = Scenario.Load("rendezvous", [.. Definitions, .. stress.Overrides], filters);
            var outcomes = ParallelEnumerable.Range(0, runs).AsOrdered()
                .Select(run => Run(scenario, stress.StartsHalfway ? builtIn : null, (ulong)run))
                .ToList();
            var cells = scenario.Filters.Select((_, i) =>
                $"{1e3 * Math.Sqrt(outcomes.Average(run => run[i].MeanSquaredError)):F1} ({outcomes.Count(run => run[i].IsLost)})");
            Console.WriteLine($"| {stress.Name} | {string.Join(" | ", cells)} |");
        }

        return Task.CompletedTask;
    }

    // The truth has a random stream of its own, so two scenarios that differ only in their noise measure the same one.
    private static (double MeanSquaredError, bool IsLost)[] Run(Scenario scenario, Scenario? firstHalf, ulong run)
    {
        var (simulator, steps) = (new Simulator(scenario, Seed, run), scenario.RequireSimulation().Steps);
        var early = firstHalf is null ? null : new Simulator(firstHalf, Seed, run);
        var states = scenario.Filters.Select(filter => new FilterState(filter.Start(scenario.Prior, Seed, run))).ToArray();
        var sums = new double[states.Length];
        while (simulator.Step < steps)
        {
            simulator.Advance();
            early?.Advance();
            var reading = (early is not null && simulator.Step <= steps / 2 ? early : simulator).Reading(0);
            for (var i = 0; i < states.Length; i++)
            {
                scenario.Filters[i].Pipeline.Advance(states[i], reading);
                for (var axis = 0; axis < 3; axis++)
                    sums[i] += (states[i].Mean[axis] - simulator.Truth[axis]) * (states[i].Mean[axis] - simulator.Truth[axis]);
            }
        }

        return [.. states.Select((state, i) => (sums[i] / steps, !(state.Nees(simulator.Truth) <= 100 + (2 * state.Size))))];
    }
}
