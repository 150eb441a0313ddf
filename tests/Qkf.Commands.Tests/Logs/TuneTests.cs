namespace Qkf.Commands.Tests.Logs;

public sealed class TuneTests : FilterFixture
{
    private const string Level = """
        [constants]
        q = 1    # the level's variance in a year
        r = 1
        spare = 3
        [state]
        names = ["x"]
        mean = [0]
        variance = [1e7]
        [dynamics]
        derivative = ["0"]
        noise_density = ["q"]
        [sensors.gauge]
        measure = { volume = "x" }
        noise = { variance = "r" }
        [log]
        time = "year"
        """;

    private const string Steady = "year,volume\n0,3\n1,7\n2,4\n3,6\n4,3\n5,7\n";

    /// <summary>Durbin and Koopman's figures for the local level model.</summary>
    [SkippableTheory]
    [InlineData(14.685, 151)]
    [InlineData(14.685, 1509970)]
    [InlineData(146850, 151)]
    [InlineData(146850, 1509970)]
    public async Task The_Nile_has_its_published_variances_from_starts_a_hundred_times_off(double q, double r)
    {
        var log = Repository.Data("nile/nile.csv");
        string[] starts =
            ["--set", FormattableString.Invariant($"constants.q={q}"), "--set", FormattableString.Invariant($"constants.r={r}")];

        var fit = (await Run("tune", Level, [log, "--free", "q,r", "--json", "--write", Folder["tuned.toml"], .. starts])).Json;

        Assert.Equal(1468.5, (double)fit["constants"]!["q"]!["value"]!, 1.5);
        Assert.Equal(15099.7, (double)fit["constants"]!["r"]!["value"]!, 15.0);
        Assert.Equal(-641.586, (double)fit["log_likelihood"]!, 1e-3);
        var tuned = File.ReadAllText(Folder["tuned.toml"]);
        Assert.Contains("# the level's variance in a year", tuned, StringComparison.Ordinal);
        Assert.Equal(-641.586, (double)(await FilterFile(tuned, log, "--json")).Json["filters"]!["ekf"]!["log_likelihood"]!, 1e-3);
    }

    [Fact]
    public async Task What_the_log_cannot_determine_is_named_and_the_rest_is_found()
    {
        var outcome = await Tune(Level, Steady, "--free", "q,r,spare", "--json");

        // With a steady level, r is the sample's variance.
        var constants = outcome.Json["constants"]!;
        Assert.Equal(3.6, (double)constants["r"]!["value"]!, 0.01);
        Assert.Null(constants["q"]!["std"]);
        Assert.Contains("cannot determine q", outcome.Error, StringComparison.Ordinal);
        Assert.Contains("cannot determine spare", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_filters_own_constant_is_tuned_in_its_place_and_its_gate_plays_no_part()
    {
        var scenario = Level + "\n[filters.ekf]\n[filters.own]\nkind = \"ekf\"\ngate = 0.01\nconstants = { q = 0, r = 50 }";

        (await Tune(scenario, Steady, "--free", "r", "--filters", "own", "--write", Folder["scenario.toml"])).Succeeded();

        var tuned = Scenarios.Scenario.Load(Folder["scenario.toml"]);
        Assert.Equal(1, tuned.Model.Constants["r"]);
        Assert.Equal(3.6, tuned.Filters[1].OwnModel!.Constants["r"], 0.01);
        Assert.Equal(0.01, tuned.Filters[1].Updates[0].Gate);
    }

    [Theory]
    [InlineData(Steady, "q,rr", "no \"rr\" in [constants]")]
    [InlineData(Steady, "q,q", "twice")]
    [InlineData(Steady, ",", "--free q,r")]
    [InlineData("year,volume\n0,3\n1,7\n", "q,r", "too few rows")]
    public async Task Bad_input_is_refused_and_nothing_is_written(string log, string free, string message)
    {
        (await Tune(Level, log, "--free", free, "--write", Folder["scenario.toml"])).Refused(message);

        Assert.Equal(Level, File.ReadAllText(Folder["scenario.toml"]));
        Assert.Equal(2, Directory.GetFiles(Folder.Path).Length);
    }

    [Fact]
    public async Task A_log_is_never_written_over() =>
        (await Tune(Level, Steady, "--free", "r", "--write", Folder["log.csv"])).Refused("is not replaced");

    private Task<Outcome> Tune(string scenario, string log, params string[] options) =>
        Run("tune", scenario, [Folder.Write("log.csv", log), .. options]);
}
