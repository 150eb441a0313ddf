using System.Text.Json.Nodes;
using Qkf.Data.Tables;

namespace Qkf.Benchmarks.Campaigns;

internal sealed class ProgramBenchmark : IBenchmark
{
    public string Name => "program";

    public string Description => "The rendezvous written in C#, beside the built-in one: CPU time and the difference in RMSE";

    public async Task RunAsync(string[] arguments)
    {
        Console.WriteLine($"{"",-10}{"runs",8}{"TOML s",8}{"C# s",8}{"ratio",7}{"RMSE differs by",17}");
        foreach (var (filters, runs) in new[] { ("ekf,qekf", 1000), ("ekf,qekf", 100_000), ("ukf,qukf", 20_000) })
        {
            var file = await MeasureAsync("Qkf.Cli", "rendezvous", filters, runs);
            var code = await MeasureAsync("CSharpCampaign", "custom", filters, runs);
            var difference = file.Rmse.Zip(code.Rmse, (a, b) => Math.Abs((b / a) - 1)).Max();
            var ratio = code.Seconds / file.Seconds;
            Console.WriteLine($"{filters,-10}{runs,8}{file.Seconds,8:F1}{code.Seconds,8:F1}{ratio,7:F2}{difference,17:0.0e0}");
        }
    }

    private static async Task<(double Seconds, double[] Rmse)> MeasureAsync(string program, string scenario, string filters, int runs)
    {
        var folder = Directory.CreateTempSubdirectory();
        var cost = await ProcessCost.MeasureAsync(
            "dotnet", Path.Combine(AppContext.BaseDirectory, $"{program}.dll"),
            "run", scenario, "--filters", filters, "--runs", $"{runs}", "--out", folder.FullName);
        var summary = JsonNode.Parse(await File.ReadAllTextAsync(Path.Combine(folder.FullName, ResultFolder.SummaryFile)))!;
        folder.Delete(recursive: true);
        var errors = summary["filters"]!.AsObject().SelectMany(filter => filter.Value!["rmse"]!.AsObject());
        return (cost.Cpu.TotalSeconds, [.. errors.Select(error => (double)error.Value!)]);
    }
}
