using Qkf.Benchmarks.Steps;

namespace Qkf.Benchmarks.Campaigns;

/// <summary>The whole of <c>qkf run</c>, as a process: start-up, simulation, statistics, grains and Parquet.</summary>
internal sealed class CampaignBenchmark : IBenchmark
{
    private const int FilterStepsOfRun = 2 * 180;

    public string Name => "campaign";

    public string Description => "CPU time, memory and start-up of qkf run; name an installed qkf to measure that one";

    public async Task RunAsync(string[] arguments)
    {
        var program = ProcessCost.Qkf(arguments);
        var before = EigenBaseline.Measure().Qekf;
        var small = await MeasureAsync(program, "rendezvous", "--filters", "ekf,qekf", "--runs", "20000");
        var large = await MeasureAsync(program, "rendezvous", "--filters", "ekf,qekf", "--runs", "200000");
        var eigen = (before + EigenBaseline.Measure().Qekf) / 2;

        Console.WriteLine($"Eigen QEKF step: {eigen:F0} ns");
        foreach (var (runs, cost) in new[] { (20_000, small), (200_000, large) })
        {
            var step = cost.Cpu.TotalNanoseconds / runs / FilterStepsOfRun;
            Console.WriteLine(
                $"{runs,7:N0} runs: {cost.Wall.TotalSeconds:F1} s, {cost.Cpu / cost.Wall:F2} cores busy, "
                + $"{step:F0} ns of CPU a filter step ({step / eigen:F2} times Eigen), peak memory {cost.PeakBytes / 1e6:F0} MB");
        }

        Console.WriteLine($"Peak memory at 200,000 runs is {(double)large.PeakBytes / small.PeakBytes:F2} times that at 20,000");
        var starts = new List<TimeSpan>();
        while (starts.Count < 3)
            starts.Add((await MeasureAsync(program, "scalar")).Wall);
        Console.WriteLine($"qkf run scalar: {starts.Order().ElementAt(1).TotalSeconds:F2} s, the median of three");
    }

    private static async Task<ProcessCost> MeasureAsync(string[] program, params string[] options)
    {
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-");
        try
        {
            return await ProcessCost.MeasureAsync([.. program, "run", .. options, "--out", folder.FullName]);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
