using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Logs;

public sealed class SimulateTests : FilterFixture
{
    [Theory]
    [InlineData("uwb", "log.csv")]
    [InlineData("lidar-radar", "log.parquet")]
    [InlineData("orbit", "log.csv")]
    public async Task An_example_runs_on_its_own_simulation_where_its_filters_are_consistent_and_smoothing_helps(string name, string file)
    {
        (await Run("simulate", Example(name), Folder[file])).Succeeded();

        var filtered = (await FilterFile(Example(name), Folder[file], "--json")).Json["filters"]!.AsObject();
        var smoothed = (await FilterFile(Example(name), Folder[file], "--json", "--smooth")).Json["filters"]!;

        Assert.All(filtered, filter =>
        {
            Assert.Equal(0, (int)filter.Value!["lost"]!);
            Assert.InRange((double)filter.Value["nis"]! / (double)filter.Value["expected_nis"]!, 0.8, 1.2);
            Assert.InRange((double)smoothed[filter.Key]!["rmse"]!["position"]! / (double)filter.Value["rmse"]!["position"]!, 0.1, 0.8);
        });
    }

    [Fact]
    public async Task The_verdict_tells_skewed_noise_from_Gaussian()
    {
        (await Run("simulate", Example("uwb"), Folder["log.csv"])).Succeeded();

        var skewed = await FilterFile(Example("uwb"), Folder["log.csv"]);
        var gaussian = await FilterFile(Example("uwb"), Folder["log.csv"], "--set", "sensors.uwb.noise={ mean = 0.225, std = 0.18 }");

        Assert.Contains("qekf is better than ekf", skewed.Output, StringComparison.Ordinal);
        Assert.Contains("qekf does the same as ekf", gaussian.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_simulated_log_holds_the_run_of_a_campaign_with_that_seed()
    {
        var simulator = new Simulator(Scenario.Load("rendezvous"), seed: 7, run: 3);

        var rows = (await Tool.RunAsync("simulate", "rendezvous", "--seed", "7", "--run", "3")).Csv;

        Assert.Equal(("0", "", 181), (rows[0]["time"], rows[0]["azimuth"], rows.Count));
        Assert.All(rows[1..], row =>
        {
            simulator.Advance();
            Assert.Equal(
                (simulator.Time, simulator.Measurements[1], simulator.Truth[5]),
                (Number(row["time"]), Number(row["elevation"]), Number(row["true_vz"])));
        });
    }

    [Fact]
    public async Task An_existing_file_is_replaced_only_by_force_and_only_by_a_whole_log()
    {
        var path = Folder.Write("log.csv", "mine");

        (await Tool.RunAsync("simulate", "scalar", path)).Refused("--force");
        const string NineSteps = RandomWalk + "\n[simulation]\ndt = 1\nsteps = 9";
        (await Run("simulate", NineSteps, path, "--force", "--set", "sensors.s.measure.y=sqrt(3 - t)")).Refused("step 4");
        Assert.Equal("mine", await File.ReadAllTextAsync(path));
        Assert.Equal(2, Directory.GetFiles(Folder.Path).Length);

        (await Tool.RunAsync("simulate", "scalar", path, "--force")).Succeeded();
        Assert.StartsWith("time,", await File.ReadAllTextAsync(path), StringComparison.Ordinal);
    }
}
