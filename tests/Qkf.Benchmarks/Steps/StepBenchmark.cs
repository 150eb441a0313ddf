using MathNet.Numerics.Statistics;
using Qkf.Filters;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

internal sealed class StepBenchmark : IBenchmark
{
    private const int Rounds = 11;

    public string Name => "step";

    public string Description => "A rendezvous predict and update, beside hand-written C++ on Eigen and an EKF on MathNet";

    public Task RunAsync(string[] arguments)
    {
        var scenario = Scenario.Load("rendezvous", filters: ["ekf", "qekf", "ukf", "qukf", "ckf", "qckf", "enkf", "qenkf"]);
        var (fast, slow) =
            (scenario.Filters.RemoveAll(filter => filter.Kind.IsEnsemble), scenario.Filters.RemoveAll(filter => !filter.Kind.IsEnsemble));

        // The measurements of 360 runs take as much memory as the baseline's do.
        Workload many = new(scenario, runs: 360), few = new(scenario, runs: 10);
        Action<Observation[]>[] ofMany =
            [.. fast.Select(many.Through)], ofFew = [.. slow.Select(few.Through), new MathNetEkf(scenario).Run];
        many.Warm(ofMany);
        few.Warm(ofFew);

        // A shared machine changes speed by the second, so each ratio is taken within a round.
        List<string> names = ["Eigen ekf", "Eigen qekf", .. fast.Concat(slow).Select(filter => filter.Name), "MathNet ekf"];
        List<double[]> rounds = [.. Enumerable.Range(0, Rounds).Select(double[] (_) =>
        {
            var (ekf, qekf) = EigenBaseline.Measure();
            return [ekf, qekf, .. many.Time(ofMany, passes: 3), .. few.Time(ofFew, passes: 1)];
        })];

        Console.WriteLine($"{"",-12}{"ns/step",10}{"/ Eigen qekf",14}");
        foreach (var (i, name) in names.Index())
            Console.WriteLine($"{name,-12}{rounds.Select(round => round[i]).Median(),10:F0}{Ratio(name, "Eigen qekf"),14:F2}");
        Console.WriteLine($"qekf / ekf {Ratio("qekf", "ekf"):F2}, qukf / ukf {Ratio("qukf", "ukf"):F2}");
        return Task.CompletedTask;

        double Ratio(string name, string to) => rounds.Select(round => round[names.IndexOf(name)] / round[names.IndexOf(to)]).Median();
    }
}
