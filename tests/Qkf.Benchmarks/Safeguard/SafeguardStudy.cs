using System.Globalization;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Safeguard;

internal sealed class SafeguardStudy : IBenchmark
{
    public static readonly string[] Filters = ["ekf", "qekf", "ukf", "qukf"];

    public string Name => "safeguard";

    public string Description => "Quadratic filters beside their linear twins on variations of the rendezvous: [RUNS [CASE]]";

    public Task RunAsync(string[] arguments)
    {
        var runs = arguments is [var count, ..] ? int.Parse(count, CultureInfo.InvariantCulture) : 20_000;
        Console.WriteLine($"Position RMSE in metres over {runs} runs, with lost runs in brackets\n");
        Console.WriteLine($"| Case | {string.Join(" | ", Filters)} |");
        Console.WriteLine($"|---|{string.Concat(Filters.Select(_ => "---|"))}");
        foreach (var stress in StressCases.All.Where(stress => arguments is not [_, var chosen] || stress.Name.Contains(chosen)))
        {
            var scenario = Scenario.Load("rendezvous", stress.Overrides, Filters);
            var outcomes = ParallelEnumerable.Range(0, runs).AsOrdered().Select(run => Run(scenario, (ulong)run)).ToList();
            var cells = scenario.Filters.Select((_, i) =>
                $"{1e3 * Math.Sqrt(outcomes.Average(outcome => outcome[i].MeanSquaredError)):F1} ({outcomes.Count(outcome => outcome[i].IsLost)})");
            Console.WriteLine($"| {stress.Name} | {string.Join(" | ", cells)} |");
        }

        return Task.CompletedTask;
    }

    private static (double MeanSquaredError, bool IsLost)[] Run(Scenario scenario, ulong run)
    {
        var (simulator, steps) = (new Simulator(scenario, seed: 7, run), scenario.RequireSimulation().Steps);
        var states = scenario.Filters.Select(filter => new FilterState(filter.Start(scenario.Prior, 7, run))).ToArray();
        var sums = new double[states.Length];
        while (simulator.Step < steps)
        {
            simulator.Advance();
            for (var i = 0; i < states.Length; i++)
            {
                scenario.Filters[i].Pipeline.Advance(states[i], simulator.Reading(0));
                for (var axis = 0; axis < 3; axis++)
                    sums[i] += (states[i].Mean[axis] - simulator.Truth[axis]) * (states[i].Mean[axis] - simulator.Truth[axis]);
            }
        }

        return [.. states.Select((state, i) => (sums[i] / steps, !(state.Nees(simulator.Truth) <= 100 + (2 * state.Size))))];
    }
}
