using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Benchmarks.Steps;

/// <summary>Runs of a scenario with their measurements drawn beforehand, so that only filtering is timed.</summary>
/// <param name="scenario">What is simulated. A step is a prediction and an update for each of its sensors.</param>
/// <param name="runs">How many runs.</param>
/// <param name="isPresent">Which components of a measurement are kept at a step; all, by default.</param>
internal sealed class Workload(Scenario scenario, int runs, Func<int, int, bool>? isPresent = null)
{
    public Observation[][] Runs { get; } = [.. Enumerable.Range(0, runs).Select(run => Simulate(scenario, run, isPresent).ToArray())];

    public int Steps => Runs.Length * scenario.RequireSimulation().Steps;

    /// <summary>The public pipeline, which returns a new estimate for every observation.</summary>
    public Contender Through(ScenarioFilter filter) => new(filter.Name, this, run =>
    {
        var (estimate, pipeline) = (filter.Start(scenario.Prior), filter.Pipeline);
        foreach (var observation in run)
            estimate = pipeline.Apply(estimate, observation);
        if (estimate.Status == StepStatus.Failed)
            throw new InvalidOperationException($"The {filter.Name} failed, so its time means nothing.");
    });

    private static IEnumerable<Observation> Simulate(Scenario scenario, int run, Func<int, int, bool>? isPresent)
    {
        var simulator = new Simulator(scenario, seed: 1, (ulong)run);
        while (simulator.Step < scenario.RequireSimulation().Steps)
        {
            simulator.Advance();
            foreach (var (index, sensor) in scenario.Sensors.Index())
            {
                var values = simulator.Reading(index).Values.ToArray()
                    .Select((value, component) => isPresent?.Invoke(simulator.Step, component) == false ? double.NaN : value);
                yield return new(simulator.Time, [.. values]) { Sensor = scenario.Sensors.Length > 1 ? sensor.Name : null };
            }
        }
    }
}
