using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Logs;

/// <summary>What <c>fit-noise --write</c> saves must mean what the fit did.</summary>
public sealed class SavedFitTests : FittingFixture
{
    private const string Anchors = """
        [constants]
        q = 0.01
        r = 0.04
        [state]
        names = ["x", "y"]
        mean = [5, 5]
        std = [1, 1]
        groups = { position = ["x", "y"] }
        [dynamics]
        derivative = ["0", "0"]
        noise_density = ["q", "q"]
        [log]
        inputs = ["ax", "ay"]
        [sensors.uwb]
        measure = { range = "hypot(x - ax, y - ay)" }
        noise = { variance = "r" }
        """;

    private string Fitted => Folder["fitted.toml"];

    [Fact]
    public async Task Anchors_that_the_fit_told_apart_stay_apart()
    {
        var log = Log();

        var fit = (await Run("fit-noise", Anchors, log, "--correlation-time", "--write", Fitted, "--json")).Json;

        var saved = File.ReadAllText(Fitted);
        var byInputs = (await FilterFile(saved, log, "--json", "--filters", "ekf")).Json["filters"]!["ekf"]!;
        var byColumn = (await FilterFile(saved, log, "--json", "--filters", "ekf", "--set", "sensors.uwb.source=id"))
            .Json["filters"]!["ekf"]!;
        var studied = fit["correlation_study"]!["trials"]!.AsArray().Single(trial => (double)trial!["multiple"]! == 1)!;
        Assert.Contains("source = [\"ax\", \"ay\"]", saved, StringComparison.Ordinal);
        Assert.Equal(byColumn.ToJsonString(), byInputs.ToJsonString());
        Assert.Equal((double)studied["rmse"]!, (double)byInputs["rmse"]!["position"]!, 1e-9);
        Assert.InRange((double)studied["rmse"]!, 0.1, 0.35);
    }

    [Fact]
    public async Task Anchors_that_cannot_be_told_apart_get_no_correlation_time()
    {
        var outcome = await Run("fit-noise", Anchors, Log(drift: 1e-4, commonError: 0.5), "--correlation-time", "--write", Fitted);

        Assert.Contains("a filter would use only the first", outcome.Succeeded().Error, StringComparison.Ordinal);
        Assert.Null(Scenario.Load(Fitted).Model.Sensors[0].CorrelationTime);
    }

    [Fact]
    public async Task A_simulation_gives_each_set_of_inputs_errors_of_its_own()
    {
        var scenario = Anchors + "\ncorrelation_time = 50\n[simulation]\ndt = 1\nsteps = 40\n"
            + "inputs = { ax = [0, 10], ay = [0, 0, 10, 10], id = [1, 2, 3, 4] }";
        string[] inputs = ["--set", "log.inputs=['ax', 'ay', 'id']"];

        var byInputs = await Run("simulate", scenario, [.. inputs, "--set", "sensors.uwb.source=['ax', 'ay']"]);
        var byColumn = await Run("simulate", scenario, [.. inputs, "--set", "sensors.uwb.source=id"]);
        var asOne = await Run("simulate", scenario, inputs);

        Assert.Equal(byColumn.Succeeded().Output, byInputs.Succeeded().Output);
        Assert.NotEqual(asOne.Succeeded().Output, byInputs.Output);
        (await Run("simulate", scenario, [.. inputs, "--set", "sensors.uwb.source=['ax', 'az']"])).Refused("no input named \"az\"");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3, "--mixture")]
    public async Task A_cubic_filter_does_not_stop_the_fit_and_the_saved_scenario_runs(int degree, params string[] options)
    {
        var log = Log();

        var outcome = await Run(
            "fit-noise", Anchors + "\n[filters.cubic]\nkind = \"qekf\"\ndegree = 3", [log, "--write", Fitted, .. options]);

        Assert.Contains("noise = {", outcome.Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal(degree == 2, outcome.Error.Contains("--mixture", StringComparison.Ordinal));
        Assert.Equal(degree, Scenario.Load(Fitted).Filters[0].Updates[0].Method.Degree);
    }

    [Fact]
    public async Task A_filters_own_constants_that_the_fit_passes_over_or_undoes_are_named()
    {
        var scenario = Anchors + "\n[filters.own]\nkind = \"ekf\"\nconstants = { q = 1, r = 1 }";

        var error = (await Run("fit-noise", scenario, Log(), "--ignore-truth")).Succeeded().Error;

        Assert.Contains("filters.own.constants.q plays no part in this fit", error, StringComparison.Ordinal);
        Assert.Contains("filters.own.constants.r will no longer hold in sensors.uwb.noise.variance", error, StringComparison.Ordinal);
    }

    /// <summary>Four anchors at each time, whose errors last for about ten steps.</summary>
    private string Log(double drift = 0, double commonError = 0)
    {
        var (x, y, errors, rows) = (5.0, 5.0, new double[4], new List<double[]>());
        for (var step = 0; step < 200; step++)
        {
            (x, y) = (x + Gaussian(0.1), y + Gaussian(0.1));
            for (var id = 0; id < 4; id++)
            {
                var (ax, ay) = ((10 * (id % 2)) + (drift * step), 10 * (id / 2));
                errors[id] = (0.9 * errors[id]) + Gaussian(0.087);
                rows.Add([step, id, ax, ay, double.Hypot(x - ax, y - ay) + errors[id] + (commonError * Math.Sin(0.1 * step)), x, y]);
            }
        }

        return Csv("time,id,ax,ay,range,true_x,true_y", rows);
    }
}
