namespace Qkf.Commands.Tests.Logs;

/// <summary>Logs whose right results are known from a closed form or from other software.</summary>
public sealed class KnownAnswerTests : FilterFixture
{
    [Fact]
    public async Task A_missing_component_leaves_its_state_alone()
    {
        const string Scenario = """
            [state]
            names = ["a", "b"]
            mean = [0, 0]
            variance = [1, 1]
            [sensors.s]
            measure = { ya = "a", yb = "b" }
            noise = { variance = 1 }
            """;

        var rows = (await Filter(Scenario, "time,ya,yb\n0,1,\n", "--csv", "--filters", Exact)).Csv;

        Assert.Equal(Exact.Split(','), rows.Select(row => row["filter"]));
        Assert.Equal(["time", "filter", "a", "b", "var_a", "var_b", "cov_a_b", "nis", "status"], rows[0].Keys);
        Assert.All(rows, row => AssertCells(row, 1e-12, ("a", 0.5), ("b", 0), ("var_a", 0.5), ("var_b", 1), ("nis", 0.5)));
    }

    [Fact]
    public async Task A_gap_adds_its_whole_length_of_noise()
    {
        var rows = (await Filter(RandomWalk, "time,y\n100,\n110,\n", "--csv", "--filters", Exact)).Csv;

        Assert.All(rows[6..], row => AssertCells(row, 1e-12, ("time", 110), ("var_x", 11)));
        Assert.All(rows, row => Assert.Equal(("predicted", ""), (row["status"], row["nis"])));
    }

    [Fact]
    public async Task Rows_out_of_order_give_the_ordered_result_and_one_warning()
    {
        var ordered = await Filter(RandomWalk, "time,y\n0,1\n1,3\n2,2\n", "--csv", "--filters", Exact + ",enkf,qenkf");
        var shuffled = await Filter(RandomWalk, "time,y\n0,1\n2,2\n1,3\n", "--csv", "--filters", Exact + ",enkf,qenkf");

        Assert.Equal(24, shuffled.Csv.Count);
        Assert.Equal(ordered.Output, shuffled.Output);
        Assert.DoesNotContain("warning", ordered.Error, StringComparison.Ordinal);
        Assert.Contains(
            "line 4",
            Assert.Single(shuffled.Error.Split('\n'), line => line.StartsWith("warning", StringComparison.Ordinal)),
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("{ derivative = [\"0\"], noise_density = [1] }")]
    [InlineData("{ next = [\"2*x\"], noise_variance = [1] }")]
    public async Task Equal_times_are_two_updates_with_no_prediction_between(string dynamics)
    {
        var rows = (await Filter(RandomWalk, "time,y\n1,1\n1,2\n", "--csv", "--filters", Exact, "--set", $"dynamics={dynamics}")).Csv;

        Assert.Equal(12, rows.Count);
        Assert.All(rows[6..], row => AssertCells(row, 1e-12, ("x", 1), ("var_x", 1.0 / 3)));
    }

    [Fact]
    public async Task Dynamics_hold_the_input_of_the_row_at_which_a_step_starts_and_a_sensor_reads_its_own()
    {
        string[] model =
            ["--set", "log.inputs=[\"u\", \"b\"]", "--set", "dynamics={ derivative = [\"u\"] }", "--set", "sensors.s.measure.y=x + b"];

        var rows =
            (await Filter(RandomWalk, "time,y,u,b\n0,,1,7\n2,,10,7\n3,,,7\n4,126,0,100\n", ["--csv", "--filters", "ekf", .. model])).Csv;

        // The last row predicts 22, measures 126 - 100, and takes the midpoint.
        Assert.Equal([0, 2, 12, 24], rows.Select(row => Math.Round(Number(row["x"]), 10)));
    }

    [Fact]
    public async Task Scores_wrap_angles_and_pass_over_rows_without_truth()
    {
        string[] angle = ["--set", "state.angles=[\"x\"]", "--set", "state.mean=[3]", "--set", "dynamics={}"];

        var ekf = (await Filter(RandomWalk, "time,y,true_x\n0,,-3\n1,,\n2,,3.5\n", ["--json", .. angle])).Json["filters"]!["ekf"]!;

        var meanSquare = (Math.Pow(6 - Math.Tau, 2) + 0.25) / 2;
        Assert.Equal(Math.Sqrt(meanSquare), (double)ekf["rmse"]!["x"]!, 1e-12);
        Assert.Equal(meanSquare, (double)ekf["nees"]!, 1e-12);
        Assert.Null(ekf["nis"]);
    }

    [SkippableFact]
    public async Task Lidar_and_radar_interleaved()
    {
        string[] changes =
        [
            "state.mean=[0.31, 0.58, 0, 0]", "state.variance=[1, 1, 1000, 1000]", "dynamics.noise_density=[0, 0, 1, 1]",
            "sensors.lidar.noise.std=0.15", "sensors.radar.noise={ std = [0.3, 0.03, 0.3] }",
        ];

        var outcome = await FilterFile(
            Example("lidar-radar"), Repository.Data("lidar-radar/log.csv"), ["--json", .. changes.Select(change => $"--set={change}")]);

        var rmse = outcome.Json["filters"]!["ekf"]!["rmse"]!;
        Assert.Equal(
            [0.0898, 0.0830, 0.4374, 0.3849], ((string[])["x", "y", "vx", "vy"]).Select(state => Math.Round((double)rmse[state]!, 4)));
    }

    [SkippableFact]
    public async Task The_Nile_filtered_and_smoothed()
    {
        string[] changes =
        [
            "state.variance=[1e7]", "dynamics.noise_density=[1469.1]", "log.time=year",
            "sensors.s={ measure = { volume = \"x\" }, noise = { variance = 15099 } }",
        ];
        string[] options = ["--csv", "--filters", Exact, .. changes.Select(change => $"--set={change}")];

        var filtered = (await FilterFile(RandomWalk, Repository.Data("nile/nile.csv"), options)).Csv;
        var smoothed = (await FilterFile(RandomWalk, Repository.Data("nile/nile.csv"), [.. options, "--smooth"])).Csv;

        Assert.All(filtered[^6..], row => AssertCells(row, 1e-6, ("time", 1970), ("x", 798.370293), ("var_x", 4032.157942)));
        Assert.All(smoothed[..6], row => AssertCells(row, 1e-6, ("time", 1871), ("x", 1111.220258), ("var_x", 4030.532767)));
    }

    [SkippableFact]
    public async Task Noise_fitted_to_half_of_the_labyrinth_improves_the_other_half()
    {
        var (scenario, calibration) = (Example("labyrinth"), Repository.Data("labyrinth/calibration.csv"));
        var range = (await Run("fit-noise", scenario, calibration, "--json")).Json["sensors"]!["uwb"]!["components"]!["range"]!;
        Assert.Equal(
            (0.1251, 0.01276, 1.21, 6.56), (Moment("mean", 4), Moment("variance", 5), Moment("skewness", 2), Moment("kurtosis", 2)));
        Assert.Equal(4, (int)range["correlated_at_lag"]!);

        // The reference figures were made with the example's rounded moments. The printed ones move them by less than 0.1 mm.
        scenario += "[filters.published]\nkind = \"qekf\"\nsafeguard = false\n";
        var rounded = await PositionErrors(scenario);
        var printed = (await Run("fit-noise", scenario, calibration)).Output.Split('\n').Single(IsNoise);
        var pasted = await PositionErrors(string.Join('\n', scenario.Split('\n').Select(line => IsNoise(line) ? printed : line)));

        Assert.Equal((0.1561, 0.1472), (Math.Round(rounded["ekf"], 4), Math.Round(rounded["published"], 4)));
        Assert.All(pasted, filter => Assert.Equal(rounded[filter.Key], filter.Value, 1e-4));
        Assert.InRange(pasted["qekf"], 0.14, 0.150);

        static bool IsNoise(string line) => line.StartsWith("noise = ", StringComparison.Ordinal);

        double Moment(string name, int digits) => Math.Round((double)range[name]!, digits);

        async Task<Dictionary<string, double>> PositionErrors(string text) =>
            (await FilterFile(text, Repository.Data("labyrinth/run.csv"), "--json")).Json["filters"]!.AsObject()
                .ToDictionary(filter => filter.Key, filter => (double)filter.Value!["rmse"]!["position"]!);
    }

    private static void AssertCells(Dictionary<string, string> row, double tolerance, params (string Column, double Value)[] expected) =>
        Assert.All(expected, cell => Assert.Equal(cell.Value, Number(row[cell.Column]), tolerance));
}
