using System.Diagnostics;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Benchmarks.Steps;

/// <summary>Runs of a scenario with their measurements drawn beforehand, so that only filtering is timed.</summary>
internal sealed class Workload(Scenario scenario, int runs)
{
    private readonly Observation[][] observations = [.. Enumerable.Range(0, runs).Select(run => Simulate(scenario, run))];

    /// <summary>The runtime compiles a method's final code only after it has been hot for a while.</summary>
    public void Warm(IEnumerable<Action<Observation[]>> contenders)
    {
        foreach (var contender in contenders)
        {
            for (var warming = Stopwatch.StartNew(); warming.Elapsed.TotalSeconds < 0.7;)
                contender(observations[0]);
        }
    }

    /// <summary>Nanoseconds a step for each contender: the median of passes that take turns, so that all meet the same machine.</summary>
    public double[] Time(IReadOnlyList<Action<Observation[]>> contenders, int passes)
    {
        var times = Enumerable.Range(0, passes).Select(_ => contenders.Select(TimeOnce).ToArray()).ToList();
        return [.. contenders.Select((_, i) => times.Select(pass => pass[i]).Order().ElementAt(passes / 2))];
    }

    /// <summary>A run through the public pipeline, which returns a new estimate at every step.</summary>
    public Action<Observation[]> Through(ScenarioFilter filter) => run =>
    {
        var (estimate, pipeline) = (filter.Start(scenario.Prior), filter.Pipeline);
        foreach (var observation in run)
            estimate = pipeline.Apply(estimate, observation);
        if (estimate.Status == StepStatus.Failed)
            throw new InvalidOperationException($"The {filter.Name} failed, so its time means nothing.");
    };

    private static Observation[] Simulate(Scenario scenario, int run)
    {
        var simulator = new Simulator(scenario, seed: 1, (ulong)run);
        return [.. Enumerable.Range(0, scenario.RequireSimulation().Steps).Select(_ =>
        {
            simulator.Advance();
            return new Observation(simulator.Time, simulator.Measurements);
        })];
    }

    private double TimeOnce(Action<Observation[]> contender)
    {
        var start = Stopwatch.GetTimestamp();
        Array.ForEach(observations, contender);
        return Stopwatch.GetElapsedTime(start).TotalNanoseconds / (runs * observations[0].Length);
    }
}
