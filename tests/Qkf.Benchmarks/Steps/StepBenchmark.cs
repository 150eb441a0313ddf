using MathNet.Numerics.Statistics;
using Qkf.Filters.Steps;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

internal sealed class StepBenchmark : IBenchmark
{
    private const int Rounds = 7;

    public string Name => "step";

    public string Description => "A step of the rendezvous and of the orbit, each beside hand-written C++ on Eigen";

    public Task RunAsync(string[] arguments)
    {
        // The measurements of 360 runs take as much memory as the baseline's do.
        var rendezvous = Scenario.Load("rendezvous", filters: FilterKind.All.Select(kind => kind.Name));
        Workload many = new(rendezvous, runs: 360), few = new(rendezvous, runs: 10);
        Compare(
            EigenBaseline.Rendezvous,
            [
                .. rendezvous.Filters.Select(filter => (filter.Kind.IsEnsemble ? few : many).Through(filter)),
                new("MathNet ekf", few, new MathNetEkf(rendezvous).Run),
            ]);

        var orbit = Scenario.Load(EigenBaseline.Orbit.Scenario);
        Compare(EigenBaseline.Orbit, [.. orbit.Filters.Select(new Workload(orbit, runs: 20).Through)]);
        return Task.CompletedTask;
    }

    private static void Compare(EigenBaseline baseline, Contender[] contenders)
    {
        Array.ForEach(contenders, contender => contender.Warm());

        // A shared machine changes speed by the second, so each ratio is taken within a round.
        var rounds = Enumerable.Range(0, Rounds).Select(_ => baseline.MeasureAll()
            .Select(time => ($"Eigen {time.Key}", time.Value))
            .Concat(contenders.Select(contender => contender.Name).Zip(Contender.Time(contenders, passes: 3)))
            .ToDictionary()).ToList();

        var eigen = $"Eigen {baseline.Filter}";
        Console.WriteLine($"{baseline.Name,-12}{"ns/step",10}{$"/ {eigen}",14}{"/ ekf",8}");
        foreach (var name in rounds[0].Keys)
        {
            Console.WriteLine(
                $"{name,-12}{rounds.Select(round => round[name]).Median(),10:F0}{Ratio(name, eigen),14:F2}{Ratio(name, "ekf"),8:F2}");
        }

        double Ratio(string name, string to) => rounds.Select(round => round[name] / round[to]).Median();
    }
}
