using System.Security.Cryptography;

namespace Qkf.Benchmarks.Campaigns;

/// <summary>A <c>qkf run</c> as a whole process: simulation, filters, statistics, grains and Parquet.</summary>
internal sealed record TimedCampaign(string Scenario, string Filters, int Runs)
{
    /// <summary>CPU time for a filter step, less start-up: the difference between all the runs and a fifth of them.</summary>
    public async Task<(double StepNanoseconds, ProcessCost Whole)> MeasureAsync(string[] program)
    {
        var small = (await (this with { Runs = Runs / 5 }).RunAsync(program)).Cost;
        var whole = (await RunAsync(program)).Cost;
        var scenario = Scenarios.Scenario.Load(Scenario, filters: Filters.Split(','));
        var steps = (double)(Runs - (Runs / 5)) * scenario.Filters.Length * scenario.RequireSimulation().Steps;
        return ((whole.Cpu - small.Cpu).TotalNanoseconds / steps, whole);
    }

    /// <summary>Runs it once, and returns its cost and a hash of its tables.</summary>
    public async Task<(ProcessCost Cost, string Hash)> RunAsync(string[] program)
    {
        var folder = Directory.CreateTempSubdirectory("qkf-benchmark-");
        try
        {
            var cost = await ProcessCost.MeasureAsync(
                [.. program, "run", Scenario, "--filters", Filters, "--runs", $"{Runs}", "--out", folder.FullName]);
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            foreach (var table in Directory.GetFiles(folder.FullName, "*.parquet").Order(StringComparer.Ordinal))
                hash.AppendData(await File.ReadAllBytesAsync(table));
            return (cost, Convert.ToHexStringLower(hash.GetHashAndReset())[..16]);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }
}
