using Qkf.Benchmarks.Steps;

namespace Qkf.Benchmarks.Campaigns;

/// <summary>The whole of <c>qkf run</c> on an orbit, with constants of its dynamics and its sensors dispersed, and without.</summary>
internal sealed class DispersionBenchmark : IBenchmark
{
    private const int Runs = 5000;

    private const string Dispersions = """

        [simulation.constants]
        mu = { mean = "mu", std = 0.001 }
        h = { mean = "h", std = 1e-4 }
        """;

    public string Name => "dispersion";

    public string Description => "CPU time of a dispersed campaign against a plain one with the same nonlinear dynamics";

    public async Task RunAsync(string[] arguments)
    {
        var (program, plain) = (ProcessCost.Qkf(arguments), new TimedCampaign(EigenBaseline.Orbit.Scenario, "ekf,qekf", Runs));
        var file = Path.GetTempFileName();
        try
        {
            await File.WriteAllTextAsync(file, await File.ReadAllTextAsync(plain.Scenario) + Dispersions);
            var (plainStep, plainWhole) = await plain.MeasureAsync(program);
            var (step, whole) = await (plain with { Scenario = file }).MeasureAsync(program);
            Console.WriteLine(
                $"The orbit, {Runs} runs of the EKF and QEKF: {plainStep:F0} ns a filter step plain, and {step:F0} dispersed.");
            Console.WriteLine(
                $"That is {step / plainStep:F2} times, or {whole.Cpu / plainWhole.Cpu:F2} with start-up (target: at most 1.3).");
        }
        finally
        {
            File.Delete(file);
        }
    }
}
