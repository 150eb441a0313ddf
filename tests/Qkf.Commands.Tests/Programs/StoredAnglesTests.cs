using Qkf.Filters;
using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Programs;

/// <summary>Results say which components of a sensor in code are angles, so they are read rightly without the program.</summary>
public sealed class StoredAnglesTests : IDisposable
{
    private static readonly Sensor Compass =
        new(Model.FromFunction(2, 2, (x, _, y) => (y[0], y[1]) = (x[1], 0.1 * x[0])), Noise.Gaussian(0.01).Repeat(2)) { Angles = [1] };

    private static readonly QkfTool Program =
        new QkfTool().WithScenario("cart", Cart.InCode.WithSensor("compass", _ => Compass, ["rate", "heading"]));

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task The_plain_tool_gives_the_programs_own_report_and_the_program_still_replays()
    {
        string[] run = ["run", "cart", "--runs", "5", "--set", "filters.qekf.constants.q=2*q", "--out", folder["out"]];
        (await Tool.RunAsync(Program, run)).Succeeded();

        (await Tool.RunAsync(Program, "report", folder["out"], "--out", folder["own.html"])).Succeeded();
        (await Tool.RunAsync("report", folder["out"], "--out", folder["plain.html"])).Succeeded();

        var stored = DuckDb.Metadata(folder["out/runs.parquet"])["qkf.scenario"];
        Assert.Equal(["angles = [\"heading\"]"], stored.Split('\n').Where(line => line.StartsWith("angles", StringComparison.Ordinal)));
        Assert.Equal([null, null, null, "rad"], ScenarioCatalog.Empty.Describe(stored, "stored").Components.Select(each => each.Unit));
        Assert.True(File.ReadAllText(folder["own.html"]) == File.ReadAllText(folder["plain.html"]));
        Assert.Equal("", (await Tool.RunAsync(Program, "replay", folder["out"], "--run", "3")).Succeeded().Error);
    }
}
