namespace Qkf.Commands.Tests;

/// <summary>Dynamics that cannot be integrated, as each command reports them.</summary>
public sealed class IntegratorFailureTests : IDisposable
{
    private const string Chatter = "0.5 - sign(x)", ChatterCure = "Smooth it, as with tanh";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Chatter, "ekf", ChatterCure)]
    [InlineData(Chatter, "gmukf", ChatterCure)]
    [InlineData("sqrt(2 - t)", "qekf", "no finite value at time 2. Look for")]
    [InlineData("0*sqrt(x - 0.99)", "ekf", null)]
    [InlineData("1e-9*sqrt(x - 0.99)", "ukf", "within three deviations of its estimate")]
    public async Task A_log_names_the_cause_and_the_cure(string derivative, string filter, string? expected)
    {
        var log = Write("log.csv", "time,z\n0,1\n10,1\n");
        var outcome = await Tool.RunAsync("filter", Scenario(derivative), log, "--filters", filter, "--out", Output, "--json");

        var failure = (string?)outcome.Json["filters"]![filter]!["failure"];
        Assert.Equal(expected is null, failure is null);
        Assert.Contains(expected ?? "", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_simulation_names_them() =>
        (await Tool.RunAsync("simulate", Scenario(Chatter), Path.Combine(folder.Path, "log.csv"))).Refused(ChatterCure);

    [Fact]
    public async Task A_campaign_names_them_for_the_truth_and_for_a_filter()
    {
        var scenario = Scenario($"if(sticks > 0, {Chatter}, sqrt(2 - t))", """
            [constants]
            sticks = 1
            [simulation.constants]
            sticks = 0
            """);
        var outcome = await Tool.RunAsync("run", scenario, "--runs", "8", "--keep-runs", "0", "--out", Output, "--json");

        Assert.Equal(8, (int)outcome.Json["failed_simulations"]!);
        Assert.Contains("In run 0: The derivative has no finite value at time 2.", outcome.Error, StringComparison.Ordinal);
        Assert.Contains(ChatterCure, (string)outcome.Json["filters"]!["ekf"]!["failure"]!["cause"]!, StringComparison.Ordinal);
        Assert.Contains("ekf could not predict in run 0. From time", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_tracker_names_them_for_the_tracks_that_it_drops()
    {
        var scenario = Scenario(Chatter, """
            [tracking]
            position = ["x"]
            region = { z = [-10, 10] }
            """);
        var detections = Write("detections.csv", "time,z\n0,1\n10,1\n20,1\n");
        var outcome = await Tool.RunAsync("track", scenario, detections, "--filters", "ekf", "--out", Output, "--json");

        Assert.Equal(2, (int)outcome.Json["filters"]!["ekf"]!["failed_tracks"]!);
        Assert.Contains("ekf could not predict 2 of its tracks, and dropped them. From time 2 a", outcome.Error, StringComparison.Ordinal);
    }

    private string Output => Path.Combine(folder.Path, "out");

    private string Scenario(string derivative, string more = "") => Write("flow.toml", $$"""
        state = { names = ["x"], mean = [1], std = [0.1] }
        dynamics.derivative = ["{{derivative}}"]
        sensors.gauge = { measure.z = "x", noise.std = 1 }
        [simulation]
        dt = 10
        steps = 2
        {{more}}
        """);

    private string Write(string name, string text)
    {
        var path = Path.Combine(folder.Path, name);
        File.WriteAllText(path, text);
        return path;
    }
}
