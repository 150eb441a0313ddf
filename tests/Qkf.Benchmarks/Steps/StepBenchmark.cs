using Qkf.Scenarios;

namespace Qkf.Benchmarks.Steps;

internal sealed class StepBenchmark : IBenchmark
{
    public string Name => "step";

    public string Description => "A rendezvous predict and update, beside hand-written C++ on Eigen and an EKF on MathNet";

    public Task RunAsync(string[] arguments)
    {
        var scenario = Scenario.Load("rendezvous", filters: ["ekf", "qekf", "ukf", "qukf", "ckf", "qckf", "enkf", "qenkf"]);
        Workload many = new(scenario, runs: 2000), few = new(scenario, runs: 50);
        var (fast, slow) = (scenario.Filters.RemoveAll(filter => filter.Kind.IsEnsemble), scenario.Filters.RemoveAll(filter => !filter.Kind.IsEnsemble));

        var before = EigenBaseline.Measure();
        double[] ours = [.. many.Time([.. fast.Select(many.Through)]), .. few.Time([.. slow.Select(few.Through), new MathNetEkf(scenario).Run])];
        var after = EigenBaseline.Measure();

        var times = new OrderedDictionary<string, double>
        {
            ["Eigen ekf"] = Math.Min(before.Ekf, after.Ekf),
            ["Eigen qekf"] = Math.Min(before.Qekf, after.Qekf),
        };
        foreach (var (name, time) in fast.Concat(slow).Select(filter => filter.Name).Append("MathNet ekf").Zip(ours))
            times[name] = time;

        Console.WriteLine($"{"",-12}{"ns/step",10}{"/ Eigen qekf",14}");
        foreach (var (name, time) in times)
            Console.WriteLine($"{name,-12}{time,10:F0}{time / times["Eigen qekf"],14:F2}");
        Console.WriteLine($"qekf / ekf {times["qekf"] / times["ekf"]:F2}, qukf / ukf {times["qukf"] / times["ukf"]:F2}");
        return Task.CompletedTask;
    }
}
