using MathNet.Numerics.Statistics;
using Qkf.Benchmarks.Campaigns;
using Qkf.Benchmarks.Steps;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Releases;

/// <summary>This build beside an earlier one. The two take turns, and each ratio is taken within a turn.</summary>
internal sealed class ReleaseBenchmark : IBenchmark
{
    private const int FirstStepStates = 15;

    public string Name => "release";

    public string Description => "This build beside an earlier one: FOLDER_OF_ITS_Qkf.Cli.dll [step|first|campaign]";

    public async Task RunAsync(string[] arguments)
    {
        if (arguments is not [var earlier, .. var parts] || !File.Exists(Path.Combine(earlier, ProcessCost.Tool)))
            throw new ArgumentException($"Name the folder that holds an earlier build's {ProcessCost.Tool}.");

        string[] folders = [earlier, AppContext.BaseDirectory];
        Console.WriteLine($"{"",-52}{"earlier",10}{"now",10}{"ratio",8}");
        if (parts is [] || parts.Contains("step"))
            CompareSteps(folders);
        if (parts is [] || parts.Contains("first"))
            CompareFirstSteps(folders);
        if (parts is [] || parts.Contains("campaign"))
            await CompareCampaignsAsync(folders);
    }

    private static void CompareSteps(string[] folders)
    {
        var probes = Array.ConvertAll(folders, LibraryProbe.On<Func<string, string, double[][][], Func<double>>>);
        var text = BuiltInScenarios.Text("rendezvous")!;
        double[][][] runs = [.. new Workload(Scenario.Parse(text), runs: 30).Runs
            .Select(run => run.Select(double[] (observation) => [observation.Time, .. observation.Values]).ToArray())];
        foreach (var filter in new[] { "ekf", "qekf", "ukf", "qukf", "enkf" })
        {
            var chosen = filter switch { "enkf" => runs[..1], "ukf" or "qukf" => runs[..10], _ => runs[..30] };
            var timers = Array.ConvertAll(probes, probe => probe(nameof(LibraryProbe.Steps))(text, filter, chosen));
            Warmup.Run(() => Array.ForEach(timers, timer => timer()));
            var turns = Enumerable.Range(0, 301).Select(_ => Array.ConvertAll(timers, timer => timer()));
            Print($"A rendezvous step of {filter}, ns", [.. turns]);
        }
    }

    // Each turn has a shape that neither build has met. The first turns are dropped: the process is not yet a running one.
    private static void CompareFirstSteps(string[] folders)
    {
        var inCode = folders.Select(LibraryProbe.On<Func<int, int, double, int, double>>)
            .Select(probe => probe(nameof(LibraryProbe.FirstStepInCode))).ToArray();
        foreach (var share in new[] { 0.1, 0.3 })
        {
            var turns = Enumerable.Range(0, 9).Select(seed => Array.ConvertAll(inCode, time => time(FirstStepStates, 3, share, seed)));
            Print($"First step, {FirstStepStates} states, {share:P0} of F filled, ms", turns.ToArray()[4..]);
        }

        var fromText = folders.Select(LibraryProbe.On<Func<string, string, int, double>>)
            .Select(probe => probe(nameof(LibraryProbe.FirstStepOfScenario))).ToArray();
        (int N, int M)[] sizes = [(13, 3), (14, 3), (16, 3), (15, 2), (15, 3), (15, 4)];
        var dense = sizes.Select(size => Array.ConvertAll(fromText, time => time(Ring.Scenario(size.N, size.M), "qekf", size.M)));
        Print($"First step, {FirstStepStates} states, dense, from a file, ms", dense.ToArray()[3..]);
    }

    private static async Task CompareCampaignsAsync(string[] folders)
    {
        TimedCampaign[] campaigns =
        [
            new("rendezvous", "ekf,qekf", 80_000),
            new("rendezvous", "ekf,ukf,qekf,qukf", 30_000),
            new(EigenBaseline.Orbit.Scenario, "ekf,qekf", 10_000),
            new(EigenBaseline.Orbit.Scenario, "ekf,ukf,qekf,qukf", 3_000),
        ];
        foreach (var campaign in campaigns)
        {
            // A shared machine's speed drifts by more within a turn than the builds differ, so the two run at once.
            var turns = new double[3][];
            for (var turn = 0; turn < turns.Length; turn++)
            {
                turns[turn] = await Task.WhenAll(folders.Select(folder => Task.Run(async () =>
                    (await campaign.MeasureAsync(["dotnet", Path.Combine(folder, ProcessCost.Tool)])).StepNanoseconds)));
            }

            Print($"{Path.GetFileNameWithoutExtension(campaign.Scenario)}, {campaign.Filters}, ns a filter step", turns);
        }
    }

    private static void Print(string what, double[][] turns) => Console.WriteLine(
        $"{what,-52}{turns.Select(turn => turn[0]).Median(),10:F1}{turns.Select(turn => turn[1]).Median(),10:F1}"
        + $"{turns.Select(turn => turn[1] / turn[0]).Median(),8:F2}");
}
