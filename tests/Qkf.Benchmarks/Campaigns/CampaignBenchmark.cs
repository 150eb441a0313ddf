using Qkf.Benchmarks.Steps;

namespace Qkf.Benchmarks.Campaigns;

internal sealed class CampaignBenchmark : IBenchmark
{
    private static readonly (EigenBaseline Baseline, string Filters, int Runs)[] Cases =
    [
        (EigenBaseline.Rendezvous, "ekf,qekf", 200_000),
        (EigenBaseline.Rendezvous, "ukf,qukf", 50_000),
        (EigenBaseline.Orbit, "ekf,qekf", 20_000),
        (EigenBaseline.Orbit, "ukf,qukf", 5_000),
    ];

    public string Name => "campaign";

    public string Description => "CPU time, memory and start-up of qkf run, beside Eigen; name an installed qkf to measure that one";

    public async Task RunAsync(string[] arguments)
    {
        var program = ProcessCost.Qkf(arguments);
        Console.WriteLine($"{"",-22}{"runs",8}{"seconds",9}{"ns/step",9}{"Eigen",7}{"ratio",7}{"peak MB",9}");
        foreach (var (baseline, filters, runs) in Cases)
        {
            var before = baseline.Measure();
            var (step, whole) = await new TimedCampaign(baseline.Scenario, filters, runs).MeasureAsync(program);
            var eigen = (before + baseline.Measure()) / 2;
            Console.WriteLine(
                $"{$"{baseline.Name} {filters}",-22}{runs,8}{whole.Wall.TotalSeconds,9:F1}{step,9:F0}{eigen,7:F0}{step / eigen,7:F2}"
                + $"{whole.PeakBytes / 1e6,9:F0}");
        }

        var starts = new List<TimeSpan>();
        while (starts.Count < 3)
            starts.Add((await new TimedCampaign("scalar", "ekf,qekf", 1000).RunAsync(program)).Cost.Wall);
        Console.WriteLine($"1,000 runs of scalar: {starts.Order().ElementAt(1).TotalSeconds:F2} s, the median of three");
    }
}
