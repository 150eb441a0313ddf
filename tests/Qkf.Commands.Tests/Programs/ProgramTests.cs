using System.Globalization;
using System.Text.Json.Nodes;
using Qkf.Filters;
using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Programs;

/// <summary>A program with scenarios and filters of its own, as the tool.</summary>
public sealed class ProgramTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_scenario_in_code_gives_the_results_of_its_file_and_sweeps_alike()
    {
        string[] options = ["--runs", "20", "--sweep", "constants.q=0.01,1", "--set", "filters.qekf.constants.q=2*q", "--json", "--out"];
        var code = (await Tool.RunAsync(Program(Cart.InCode), ["run", "cart", .. options, folder["code"]])).Json["sweep"]!["campaigns"]!;
        var file = (await Tool.RunAsync(["run", folder.Write("cart.toml", Cart.Toml), .. options, folder["file"]]))
            .Json["sweep"]!["campaigns"]!;

        foreach (var (value, filter) in new[] { (0, "ekf"), (0, "qekf"), (1, "ekf"), (1, "qekf") })
            Assert.Equal(Rmse(file[value]!, filter), Rmse(code[value]!, filter), 1e-9);

        // The swept noise drives the speed. The position is measured at each step, and changes little.
        double SpeedError(int value) => (double)code[value]!["filters"]!["ekf"]!["rmse"]!["v"]!;
        Assert.True(SpeedError(0) < 0.9 * SpeedError(1));
    }

    [Fact]
    public async Task A_pipeline_of_the_EKFs_steps_is_the_EKF_in_campaigns_logs_and_the_smoother()
    {
        var (tool, file) =
            (new QkfTool().WithFilter("mine", Cart.EkfThen((estimate, _) => estimate)), folder.Write("cart.toml", Cart.Toml));
        (await Tool.RunAsync("simulate", file, folder["log.csv"])).Succeeded();

        string[][] commands =
            [["run", file, "--runs", "5"], ["filter", file, folder["log.csv"]], ["filter", file, folder["log.csv"], "--smooth"]];
        foreach (var command in commands)
        {
            var summary = (await Tool.RunAsync(tool, [.. command, "--filters", "ekf,mine", "--json", "--force", "--out", folder["out"]]))
                .Json;
            Assert.Equal(Rmse(summary, "ekf"), Rmse(summary, "mine"), 1e-12);
            Assert.Equal("ekf", (string?)summary["filters"]!["mine"]!["baseline"]);
            (await Tool.RunAsync("report", folder["out"])).Succeeded();
        }
    }

    [Fact]
    public async Task A_step_of_its_own_is_run_in_logs_too()
    {
        var tool = Program(
            Cart.InCode.WithFilter("mine", Cart.EkfThen((estimate, _) => estimate.WithMoments([7, 0], estimate.CovarianceMatrix()))));
        var log = folder.Write("log.csv", "time,place,speed\n1,1,\n2,,\n3,3,1\n");

        var rows = (await Tool.RunAsync(tool, "filter", "cart", log, "--filters", "mine", "--csv")).Csv;

        Assert.Equal(["7", "7", "7"], rows.Select(row => row["x"]));
    }

    [Fact]
    public async Task A_step_that_throws_loses_that_run_and_is_shown_once()
    {
        var tool = Program(Cart.InCode.WithFilter("mine", Cart.EkfThen(ThrowIfFar)));

        var outcome = await Tool.RunAsync(tool, "run", "cart", "--runs", "200", "--json", "--out", folder["out"]);

        var mine = outcome.Json["filters"]!["mine"]!;
        Assert.InRange((int)mine["lost"]!, 1, 199);
        Assert.Equal(
            ((int)mine["lost"]!, (int)mine["lost_runs"]![0]!), ((int)mine["exception"]!["runs"]!, (int)mine["exception"]!["run"]!));
        Assert.Equal(0, (int)outcome.Json["filters"]!["ekf"]!["lost"]!);
        Assert.Equal(2, outcome.Error.Split("TimeoutException: Too far.").Length);

        var replay = await Tool.RunAsync(tool, "replay", folder["out"], "--run", $"{mine["exception"]!["run"]}");
        Assert.Contains(nameof(ThrowIfFar), replay.Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_step_that_throws_on_a_log_is_named_with_the_time()
    {
        var tool = Program(Cart.InCode.WithFilter("mine", Cart.EkfThen(ThrowIfFar)));

        var outcome = await Tool.RunAsync(tool, "filter", "cart", folder.Write("log.csv", "time,place,speed\n1,1,1\n2.5,90,1\n"), "--csv");

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains(
            "At time 2.5, the filter mine threw TimeoutException: Too far. See ProgramTests.cs", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_model_that_throws_in_the_simulation_stops_the_campaign_with_its_message()
    {
        var broken = Model.FromFunction(2, 2, (_, _, _) => throw new TimeoutException("No table."));
        var tool = Program(Cart.InCode.WithDynamics(_ => Dynamics.Discrete(broken)));

        var outcome = await Tool.RunAsync(tool, "run", "cart", "--runs", "2", "--out", folder["out"]);

        Assert.Equal(1, outcome.ExitCode);
        Assert.Contains("threw TimeoutException: No table.", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Changed_code_neither_reuses_nor_replays_results_but_they_still_give_a_report()
    {
        string[] run = ["run", "cart", "--runs", "5", "--out", folder["out"]];
        (await Tool.RunAsync(Shifting(0.1), run)).Succeeded();

        Assert.Contains("already holds", (await Tool.RunAsync(Shifting(0.1), run)).Succeeded().Error, StringComparison.Ordinal);
        (await Tool.RunAsync(Shifting(0.2), run)).Refused("different work");
        (await Tool.RunAsync(Shifting(0.2), "replay", folder["out"], "--run", "0")).Refused("\"cart\"", "holds build");
        (await Tool.RunAsync("replay", folder["out"], "--run", "0")).Refused("\"cart\"", "no scenario of that name");
        (await Tool.RunAsync(Shifting(0.2), "report", folder["out"])).Succeeded();

        static QkfTool Shifting(double by) => Program(Cart.InCode.WithFilter(
            "mine", Cart.EkfThen((estimate, _) => estimate.WithMoments([estimate.Mean[0] + by, 1], estimate.CovarianceMatrix()))));
    }

    [Fact]
    public async Task Duplicate_and_unknown_names_are_refused()
    {
        var (tool, ekf) = (Program(Cart.InCode), Cart.EkfThen((estimate, _) => estimate));

        (await Tool.RunAsync(tool.WithScenario("Cart", Cart.InCode), "run", "cart")).Refused("Two scenarios are named \"Cart\"");
        (await Tool.RunAsync(tool.WithScenario("scalar", Cart.InCode), "run", "cart")).Refused("\"scalar\" is a built-in");
        (await Tool.RunAsync(tool.WithFilter("a", ekf).WithFilter("a", ekf), "run", "cart")).Refused("Two filters are named \"a\"");
        (await Tool.RunAsync(tool.WithFilter("ukf", ekf), "run", "cart")).Refused("\"ukf\" is a built-in");
        (await Tool.RunAsync(tool, "run", "carts")).Refused("Did you mean \"cart\"?");
        (await Tool.RunAsync(tool.WithFilter("mine", ekf), "run", "cart", "--filters", "mines")).Refused("Did you mean \"mine\"?");
    }

    [Fact]
    public async Task The_plain_call_gives_what_the_command_gives_in_any_culture()
    {
        var printed = await Tool.RunAsync(
            Program(Cart.InCode), "run", "cart", "--runs", "30", "--seed", "4", "--json", "--out", folder["a"]);
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (comma.NumberFormat.NumberDecimalSeparator, comma.NumberFormat.NegativeSign) = (",", "~");
        CultureInfo.CurrentCulture = comma;

        var result = MonteCarlo.Run(Cart.InCode, runs: 30, seed: 4);

        Assert.Equal(printed.Succeeded().Output.TrimEnd(), result.Json);
        Assert.Equal(Rmse(printed.Json, "qekf"), result.Filters["qekf"].Rmse["x"]);
        Assert.Contains("The best filter is", result.ToString(), StringComparison.Ordinal);
    }

    private static Estimate ThrowIfFar(Estimate estimate, Observation observation) =>
        estimate.Mean[0] > 15 ? throw new TimeoutException($"Too far{(observation.Time < 0 ? "!" : ".")}") : estimate;

    private static QkfTool Program(Scenario cart) => new QkfTool().WithScenario("cart", cart);

    private static double Rmse(JsonNode summary, string filter) => (double)summary["filters"]![filter]!["rmse"]!["x"]!;
}
