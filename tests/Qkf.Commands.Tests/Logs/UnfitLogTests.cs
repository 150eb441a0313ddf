namespace Qkf.Commands.Tests.Logs;

/// <summary>Logs and scenarios on which a fit would be wrong, beside those that only look like them.</summary>
public sealed class UnfitLogTests : FittingFixture
{
    private const string Plane = """
        [constants]
        q = 0.01
        r = 1
        [state]
        names = ["x", "y", "vx", "vy"]
        mean = [0, 0, 0, 0]
        std = [10, 10, 2, 2]
        [dynamics]
        derivative = ["vx", "vy", "0", "0"]
        noise_density = [0, 0, "q", "q"]
        [sensors.s]
        measure = { e = "x", n = "y" }
        noise = { variance = "r" }
        """;

    private const string Tracking = "\n[tracking]\nposition = [\"x\", \"y\"]\nregion = { e = [-2000, 2000], n = [-2000, 2000] }";

    public static TheoryData<string> Commands => ["tune", "fit-noise"];

    [Theory]
    [InlineData(2, 0, 20, 0.0, "")]
    [InlineData(5, 0, 40, 0.0, "")]
    [InlineData(2, 30, 60, 0.0, "")]
    [InlineData(1500, 0, 4, 0.0, "")]
    [InlineData(3, 0, 60, 0.01, "")]
    [InlineData(3, 0, 60, 0.01, Tracking)]
    [InlineData(0, 5, 20, 0.0, Tracking)]
    public async Task A_file_of_many_targets_is_refused_by_name(int targets, int clutter, int scans, double stagger, string tracking)
    {
        double Anywhere() => 4000 * (Random.NextDouble() - 0.5);
        var starts = Enumerable.Range(0, targets).Select(_ => (E: Anywhere(), N: Anywhere(), Speed: Gaussian(2))).ToList();
        var log = Csv("time,e,n", Enumerable.Range(0, scans).SelectMany(time => starts
            .Select((start, i) => new[] { time + (i * stagger), start.E + (time * start.Speed) + Gaussian(), start.N + Gaussian() })
            .Concat(Enumerable.Range(0, clutter).Select(_ => new[] { time, Anywhere(), Anywhere() }))));

        foreach (var command in (string[])["tune", "fit-noise"])
            (await Fit(command, Plane + tracking, log, "--write", Folder["fitted.toml"])).Refused("many targets", "qkf track");
        Assert.False(File.Exists(Folder["fitted.toml"]));
    }

    [Fact]
    public async Task Paths_that_the_stated_noise_covers_get_a_warning()
    {
        var log = Csv("time,e,n", Enumerable.Range(0, 100).Select(i => new[] { i / 2, (50 * (i % 2)) + Gaussian(), Gaussian() }));

        var outcome = await Fit("tune", Plane, log, "--set", "constants.r=1e4");

        Assert.Contains("keep to separate paths", outcome.Succeeded().Error, StringComparison.Ordinal);
        (await Fit("tune", Plane + Tracking, log, "--set", "constants.r=1e4")).Refused("many targets");
    }

    [Theory]
    [InlineData(10, 0.0)]
    [InlineData(15, 0.0)]
    [InlineData(15, 0.5)]
    public async Task Receivers_within_their_own_scatter_are_one_target_whatever_noise_is_stated(double bias, double stagger)
    {
        var log = Csv("time,e,n", Enumerable.Range(0, 600)
            .Select(i => new[] { (i / 2) + (stagger * (i % 2)), (i / 2) + (bias * (i % 2)) + Gaussian(5), Gaussian(5) }));

        var outcome = await Tune(Plane, log, "r");

        Assert.Equal(1, (double)outcome.Json["constants"]!["r"]!["value"]! / (25 + (bias * bias / 8)), 0.15);
    }

    [Fact]
    public async Task The_cures_for_one_target_that_a_refusal_names_work()
    {
        var log = Csv("time,e,n,id", Enumerable.Range(0, 100).Select(i => new[] { i / 2, (50 * (i % 2)) + Gaussian(), Gaussian(), i % 2 }));

        (await Fit("tune", Plane, log)).Refused("source = ", "where = ", "state a noise");
        (await Fit("tune", Plane + "\nsource = \"id\"", log)).Succeeded();
        (await Fit("tune", Plane + "\n[log]\nwhere = { id = 0 }", log)).Succeeded();
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task Targets_in_succession_get_a_warning_and_outliers_and_gaps_do_not(string command)
    {
        async Task<string> Warnings(Func<int, int> time, Func<int, int> offset) => (await Fit(command, Plane, Csv(
            "time,e,n", Enumerable.Range(0, 90).Select(i => new[] { time(i), time(i) + offset(i) + Gaussian(), Gaussian() }))))
            .Succeeded().Error;

        Assert.Matches("line 62: e leaps .* one after another.* where = ", await Warnings(i => i, i => i / 60 * 500));
        Assert.DoesNotContain("leaps", await Warnings(i => i, i => i is 20 or 60 or 61 ? 500 : 0), StringComparison.Ordinal);
        Assert.DoesNotContain("leaps", await Warnings(i => i + (i / 60 * 500), _ => 0), StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task Targets_that_take_turns_on_a_line_get_a_warning_unless_the_model_oscillates(string command)
    {
        var scenario = Plane.Replace(", n = \"y\"", "", StringComparison.Ordinal);
        var log = Csv("time,e", Enumerable.Range(0, 100).Select(i => new[] { i, (250 * Math.Cos(i * Math.PI)) + Gaussian() }));

        var coasting = await Fit(command, scenario, log);
        var swinging = await Fit(command, scenario, log, "--set", "dynamics.derivative=['vx', 'vy', '-9.8696 * x', '0']");

        Assert.Matches("jump back and forth.* where = ", coasting.Succeeded().Error);
        Assert.DoesNotContain("back and forth", swinging.Succeeded().Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(-0.05, 1)]
    [InlineData(-0.05, 1e-9)]
    [InlineData(0.02, 1)]
    public async Task A_bias_within_its_error_of_zero_is_found_from_a_positive_start(double bias, double start)
    {
        var scenario = Plane.Replace("r = 1", $"r = 1\nb = {start}", StringComparison.Ordinal)
            .Replace("n = \"y\"", "n = \"x + b\"", StringComparison.Ordinal);
        var log = Csv("time,e,n", Enumerable.Range(0, 50).Select(i => new[] { i, i, i + bias }));

        // The mean of 50 differences, each of variance 2.
        var found = (await Tune(scenario, log, "b")).Json["constants"]!["b"]!;
        var squared = (await Tune(scenario.Replace("x + b", "x + 1 + b * b", StringComparison.Ordinal), log, "b")).Json["constants"]!["b"]!;

        Assert.Equal(bias, (double)found["value"]!, 0.003);
        Assert.Equal(0.2, (double)found["std"]!, 0.01);
        Assert.True((double)squared["value"]! > 0 && !(bool)squared["determined"]!);
    }

    [Theory]
    [InlineData(3, "true_x,true_y", "source = \"COLUMN\"")]
    [InlineData(0, "true_x,true_y", "not correlated in time")]
    [InlineData(0, "a,b", "It takes truth")]
    public async Task The_cause_is_given_when_no_correlation_time_is_proposed(double bias, string truth, string cause)
    {
        var log = Csv($"time,e,n,{truth}", Enumerable.Range(0, 400)
            .Select(i => new[] { i, (i % 4 < 2 ? bias : -bias) + Gaussian(), Gaussian(), 0, 0 }));

        var outcome = await Fit("fit-noise", Plane, log, "--correlation-time", "--write", Folder["fitted.toml"]);

        Assert.Matches($"No correlation_time was proposed.*{cause}", outcome.Succeeded().Error);
    }

    /// <summary>The stated noise is far too small in each, as a first guess may be.</summary>
    [Theory]
    [InlineData(2, 1, 1.0)]
    [InlineData(8, 1, 1.0)]
    [InlineData(1, 10, 30.0)]
    [InlineData(1, 1, 30.0)]
    public async Task Repeats_coarse_stamps_and_loops_are_one_target(int repeats, int rowsInStamp, double speed)
    {
        var log = Csv("time,e,n", Enumerable.Range(0, 120).SelectMany(step => Enumerable.Range(0, repeats).Select(_ => new[]
        {
            step / rowsInStamp,
            (5 * speed * Math.Sin(step * Math.Tau / 30)) + Gaussian(),
            (5 * speed * Math.Cos(step * Math.Tau / 30)) + Gaussian(),
        })));

        (await Fit("tune", Plane, log, "--set", "constants.r=0.01")).Succeeded();
    }

    [Fact]
    public async Task An_orbit_seen_six_times_a_turn_is_one_target_and_so_is_one_target_of_a_trackers_scenario()
    {
        var orbit = Csv("time,e,n", Enumerable.Range(0, 100).Select(i => new[] { i, (50 * Math.Cos(i)) + Gaussian(), 50 * Math.Sin(i) }));

        (await Fit("tune", Plane, orbit, "--set", "dynamics.derivative=['vx', 'vy', '-x', '-y']")).Succeeded();
        (await Fit("tune", Plane + Tracking, Line(0, 0))).Succeeded();
    }

    [SkippableTheory]
    [InlineData("solent", "solent/detections.csv")]
    [InlineData("radar", "solent/detections.csv")]
    public async Task Real_detections_are_refused_with_a_tracking_table_and_without(string name, string file)
    {
        var scenario = name == "solent" ? Example(name) : Scenarios.BuiltInScenarios.Text(name).Split("[tracking]")[0];

        (await Run("fit-noise", scenario, Repository.Data(file))).Refused("many targets");
    }

    [Theory]
    [InlineData("tune", 6000, 0, "deviations from what it predicts")]
    [InlineData("fit-noise", 6000, 0, "deviations from what it predicts")]
    [InlineData("tune", 0, 1000, "a much wider one")]
    [InlineData("fit-noise", 0, 1000, "a much wider one")]
    public async Task A_prior_far_from_the_first_rows_is_named(string command, double place, double speed, string finding)
    {
        var error = (await Fit(command, Plane, Line(place, speed))).Succeeded().Error;

        Assert.Contains("The prior does not fit", error, StringComparison.Ordinal);
        Assert.Contains(finding, error, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Commands))]
    public async Task A_wild_guess_at_the_noise_or_a_first_outlier_is_not_blamed_on_the_prior(string command)
    {
        var guessed = await Fit(command, Plane, Line(0, 0), "--set", "constants.r=1e-8", "--set", "state.std=1e-3");
        var spoilt = await Fit(command, Plane, Line(0, 0, firstError: 5000));

        Assert.All([guessed, spoilt], outcome => Assert.DoesNotContain("prior", outcome.Succeeded().Error, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_prior_that_is_being_tuned_may_start_far_off()
    {
        var scenario = Plane.Replace("r = 1", "r = 1\nx0 = 1", StringComparison.Ordinal);

        var outcome = await Tune(scenario, Line(6000, 0), "x0", "--set", "state.mean[0]=x0");

        AssertFound(6000, outcome.Json, "x0", 11);
        Assert.DoesNotContain("prior", outcome.Error, StringComparison.Ordinal);
    }

    private Task<Outcome> Fit(string command, string scenario, string log, params string[] options) =>
        Run(command, scenario, [log, .. command == "tune" ? ["--free", "q,r"] : Array.Empty<string>(), .. options]);

    private string Line(double place, double speed, double firstError = 0) => Csv(
        "time,e,n",
        Enumerable.Range(0, 60).Select(i => new[] { i, place + (speed * i) + Gaussian() + (i == 0 ? firstError : 0), Gaussian() }));
}
