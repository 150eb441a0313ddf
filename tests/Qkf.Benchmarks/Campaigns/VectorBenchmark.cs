using Qkf.Benchmarks.Steps;

namespace Qkf.Benchmarks.Campaigns;

/// <summary>One campaign with each width of vector that the runtime can be held to. It fails unless all write the same bytes.</summary>
internal sealed class VectorBenchmark : IBenchmark
{
    private static readonly (string Name, string Setting)[] Machines =
    [
        ("The widest vectors", "DOTNET_EnableHWIntrinsic=1"),
        ("One core", "DOTNET_PROCESSOR_COUNT=1"),
        ("AVX2", "DOTNET_EnableAVX512=0"),
        ("128 bits", "DOTNET_PreferredVectorBitWidth=128"),
        ("128 bits, no AVX2 or FMA", "DOTNET_EnableAVX2=0"),
    ];

    public string Name => "vectors";

    public string Description => "A campaign's bytes and CPU time with AVX-512, AVX2 and 128-bit vectors, and on one core";

    public async Task RunAsync(string[] arguments)
    {
        // Neither number of runs fills the lanes.
        foreach (var (baseline, runs) in new[] { (EigenBaseline.Rendezvous, 3_003), (EigenBaseline.Orbit, 203) })
        {
            var hashes = new HashSet<string>();
            foreach (var (name, setting) in Machines)
            {
                var (cost, hash) = await new TimedCampaign(baseline.Scenario, "ekf,qekf,ukf,qukf", runs)
                    .RunAsync(["env", setting, .. ProcessCost.Qkf(arguments)]);
                hashes.Add(hash);
                Console.WriteLine($"{baseline.Name,-12}{name,-26}{cost.Cpu.TotalSeconds,6:F1} s of CPU, tables {hash}");
            }

            if (hashes.Count > 1)
                throw new InvalidOperationException("The tables differ.");
        }
    }
}
