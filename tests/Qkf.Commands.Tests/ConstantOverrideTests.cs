using Qkf.Commands.Tests.Logs;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Tracking;

namespace Qkf.Commands.Tests;

/// <summary>Each key that may read a constant, with each way of giving it another value: it holds, or a warning names both.</summary>
public sealed class ConstantOverrideTests : FittingFixture
{
    // Every key reads k through another constant.
    private const string Base = """
        [constants]
        k = 1
        c = "2 * k"
        [state]
        names = ["x", "v"]
        mean = [10, 0]
        std = [3, 1]
        [dynamics]
        derivative = ["v", "u"]
        noise_density = [0, 0.1]
        [sensors.s]
        measure = { y = "x" }
        noise = { std = 1 }
        [log]
        inputs = ["u"]
        [simulation]
        dt = 1
        steps = 12
        inputs = { u = "0.1" }
        [filters.plain]
        kind = "ekf"
        [filters.own]
        kind = "ekf"
        """;

    private const string Scene = Base + """

        [tracking]
        position = ["x"]
        region = { y = [-50, 50] }
        clutter_rate = 1
        gospa = { cutoff = 10 }
        simulation = { targets = 2 }
        """;

    private const string ForAll = "constants.k=2";
    private const string ForFilter = "filters.own.constants.k=2";
    private const string ForTruth = "simulation.constants.k=2";
    private const string ForMode = "tracking.modes=[{ k = 2 }]";

    public static TheoryData<string> OfModel =>
    [
        "state.mean[0]=c", "state.std[0]=c", "dynamics.derivative[1]=u - v / c", "dynamics.noise_density[1]=c", "sensors.s.measure.y=x + c",
        "sensors.s.noise.std=c", "sensors.s.noise={ distribution = 'gamma', shape = 2, scale = 'c' }", "sensors.s.noise_scale=c",
        "sensors.s.noise.std=c + u", "sensors.s.correlation_time=c",
    ];

    [Theory]
    [MemberData(nameof(OfModel))]
    [InlineData("filters.own.gate=c^2 / 4")]
    [InlineData("filters.own={ kind = 'enkf', members = '10 * c' }")]
    [InlineData("log.columns.y={ scale = 'c' }")]
    [InlineData("log.columns.y={ offset = 'c' }")]
    [InlineData("log.lookup.id.7.u=c")]
    [InlineData("log.keep=t > c")]
    public async Task A_filters_own_value_holds_as_the_scenarios_would(string key)
    {
        var log = Csv("time,id,u,y", Enumerable.Range(0, 12).Select(i => new[] { i, 7, 0.1, 10 + Gaussian(2) }));
        async Task<string> Estimates(params string[] overrides) =>
            Quiet(await Run("filter", Base, [log, "--csv", "--filters", "own", .. Set([key, .. overrides])])).Output;

        Assert.Equal(await Estimates(ForAll), await Estimates(ForFilter));
        Assert.NotEqual(await Estimates(), await Estimates(ForFilter));
    }

    [Theory]
    [MemberData(nameof(OfModel))]
    [InlineData("sensors.s.true_noise={ std = 'c' }")]
    [InlineData("sensors.s.true_measure=x + c")]
    [InlineData("sensors.s.when=t > c")]
    [InlineData("simulation.state.std=c")]
    [InlineData("simulation.dynamics.noise_density=c")]
    public async Task The_truths_value_holds_as_the_scenarios_would_whether_it_is_fixed_or_drawn(string key)
    {
        async Task<double[]> Measured(params string[] overrides) =>
        [
            .. Quiet(await Run("simulate", Base, Set([key, .. overrides]))).Csv.Select(row => row["y"]).Where(y => y != "").Select(Number),
        ];
        var expected = await Measured(ForAll);

        Assert.Equal(expected, await Measured(ForTruth), IsNear);
        Assert.Equal(expected, await Measured("simulation.constants.k={ values = [2], weights = [1] }"), IsNear);
        Assert.NotEqual(expected, await Measured(), IsNear);
        Assert.Empty(Scenario.Parse(Base).Set(key, ForTruth).Warnings);

        static bool IsNear(double a, double b) => Math.Abs(a - b) < 1e-6;
    }

    [Theory]
    [InlineData("tracking.clutter_rate=c")]
    [InlineData("tracking.detection_probability=1 - c / 10")]
    [InlineData("tracking.confirm_above=1 - c / 10")]
    [InlineData("tracking.region.y=[-50, '50 * c']")]
    [InlineData("tracking.sensors.s.clutter_rate=c")]
    [InlineData("tracking.modes=[{ w = 'c' }, { w = '10 * c' }]")]
    [InlineData("sensors.s.noise.std=c")]
    public void A_filters_own_value_holds_in_its_tracker_and_in_no_other(string key)
    {
        var scenario = Scenario.Parse(Scene).WithConstant("w", 0.1).Set("dynamics.noise_density[1]=w", key);
        var frames = SceneSimulator.Frames(TrackingSection.Read(scenario), 1, 0).ToList();
        double[] Tracks(string filter, params string[] overrides)
        {
            var tracking = TrackingSection.Read(scenario.Set(overrides));
            Assert.Empty(TrackingSection.Warnings(tracking, isSimulated: true));
            var tracker = tracking.TrackerFor(tracking.Scenario.Filters.Single(each => each.Name == filter), 1);
            return [.. tracker.Follow(frames.SelectMany(frame => frame.Scans)).SelectMany(scene => scene.Tracks)
                .SelectMany(track => new[] { track.Existence, track.IsConfirmed ? 1 : 0, track.Estimate.Mean[0] })];
        }

        Assert.Equal(Tracks("own", ForAll), Tracks("own", ForFilter));
        Assert.Equal(Tracks("plain"), Tracks("plain", ForFilter));
        Assert.NotEqual(Tracks("own"), Tracks("own", ForFilter));
    }

    [Theory]
    [InlineData("state.time=-c", ForFilter, ForTruth, ForMode)]
    [InlineData("simulation.dt=c", ForFilter, ForTruth, ForMode)]
    [InlineData("simulation.steps=5 * c", ForFilter, ForTruth, ForMode)]
    [InlineData("simulation.inputs.u=c * t", ForFilter, ForTruth, ForMode)]
    [InlineData("log.time_offset=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.files.a.time_offset=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.truth.time_offset=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.truth.max_gap=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.columns.y.scale=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.columns.y.offset=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.lookup.id.a.u=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.rate=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.time_wrap=c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.missing=-c", ForFilter, ForTruth, ForMode)]
    [InlineData("log.keep=quality > c", ForFilter, ForTruth, ForMode)]
    [InlineData("tracking.period=c", ForFilter, ForTruth, ForMode)]
    [InlineData("tracking.gospa.cutoff=c", ForFilter, ForTruth, ForMode)]
    [InlineData("tracking.simulation.clutter_rate=c", ForFilter, ForTruth, ForMode)]
    [InlineData("tracking.clutter_rate=c", ForTruth, ForMode)]
    [InlineData("filters.own.gate=c", ForTruth, ForMode)]
    [InlineData("filters.plain.gate=c", ForFilter)]
    [InlineData("sensors.s.true_measure=x + c", ForFilter, ForMode)]
    [InlineData("sensors.s.when=x > c", ForFilter, ForMode)]
    [InlineData("state.mean[0]=c", ForMode)]
    [InlineData("state.std[0]=c", ForMode)]
    [InlineData("sensors.s.measure.y=x + c", ForMode)]
    [InlineData("sensors.s.noise.std=c", ForMode)]
    [InlineData("sensors.s.correlation_time=c", ForMode)]
    public void A_value_that_cannot_hold_is_named_with_the_key(string key, params string[] overrides) => Assert.All(overrides, change =>
    {
        var warning = Assert.Single(Warnings(Scenario.Parse(Scene).Set(key, change)));

        Assert.Equal(change == ForMode ? "tracking.modes[0].k" : change.Split('=')[0], warning.Split(' ')[0]);
        Assert.Contains($"does not hold in {key.Split('=')[0]}.", warning, StringComparison.Ordinal);
    });

    [Theory]
    [InlineData(ForMode)]
    [InlineData(ForFilter, ForTruth, "simulation.dynamics.noise_density=c")]
    [InlineData(ForFilter, "filters.plain.gate=c")]
    [InlineData(ForTruth, "filters.own.gate=c")]
    [InlineData(ForFilter, "title=c", "units.x=k", "log.columns.y=c")]
    [InlineData("filters.own.constants.k=1", "log.time_offset=c")]
    [InlineData("tracking.modes=[{ k = 'k' }, { k = '9 * k' }]", "filters.own.constants.k=2 * k", ForAll)]
    public void A_value_that_holds_wherever_it_should_raises_no_warning(params string[] overrides) =>
        Assert.Empty(Warnings(Scenario.Parse(Scene).Set(["dynamics.noise_density[1]=c", .. overrides])));

    [Theory]
    [InlineData("takes the place of those in tracking.modes", "tracking.modes=[{ k = 1 }, { k = 9 }]", ForFilter)]
    [InlineData("takes the place of those in tracking.modes", "tracking.modes=[{ k = 1 }, { k = 9 }]", "filters.own.constants.c=5")]
    [InlineData("filters.own.constants.k does not hold in filters.own.constants.c", "filters.own.constants={ k = 2, c = '3 * k' }")]
    [InlineData("filters.own.constants.k changes nothing: no key reads it", "filters.own.constants={ k = 2, c = 5 }")]
    [InlineData("--set constants.k holds for no mode", "tracking.modes=[{ k = 1 }, { k = 9 }]", ForAll)]
    public void A_value_that_another_hides_is_named(string phrase, params string[] overrides) => Assert.Contains(
        Warnings(Scenario.Parse(Scene).Set(["dynamics.noise_density[1]=c", .. overrides])),
        warning => warning.Contains(phrase, StringComparison.Ordinal));

    [Fact]
    public async Task A_value_from_the_command_line_that_every_filter_replaces_is_named()
    {
        string[] options = [Csv("time,u,y", [[0, 0, 10]]), "--csv", .. Set(["sensors.s.noise.std=c", "constants.k=3", ForFilter])];

        var (alone, together) = (await Run("filter", Base, [.. options, "--filters", "own"]), await Run("filter", Base, options));

        Assert.Contains("--set constants.k holds for no filter", alone.Succeeded().Error, StringComparison.Ordinal);
        Assert.DoesNotContain("holds for no", together.Succeeded().Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_part_in_code_is_watched_for_the_constants_that_it_reads()
    {
        var model = Model.Linear(MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.DenseOfRowArrays([1, 0]));
        var scenario = Scenario.Parse(Scene).WithConstant("w", 1).Set("dynamics.noise_density[1]=w")
            .WithSensor("s", constants => new(model, Noise.Gaussian(constants["c"])), ["y"]);

        Assert.Contains("does not hold in sensors.s", Assert.Single(Warnings(scenario.Set(ForMode))), StringComparison.Ordinal);
        Assert.Empty(Warnings(scenario.Set("tracking.modes=[{ w = 2 }]", ForFilter, ForTruth)));
    }

    [Theory]
    [InlineData("run", "filters.own.constants.k does not hold in log.time_offset", "--runs", "2", "--set", ForFilter)]
    [InlineData("run", "simulation.constants.k does not hold in log.time_offset", "--runs", "2", "--set", ForTruth)]
    [InlineData("run", "a campaign has no use for log.time_offset", "--runs", "2", "--sweep", "constants.k=1,2")]
    [InlineData("track", "tracking.modes[0].k does not hold in log.time_offset", "--set", ForMode)]
    public async Task The_commands_print_the_warnings(string command, string warning, params string[] options)
    {
        var outcome = await Run(
            command, command == "run" ? Base : Scene, [.. options, "--set", "log.time_offset=c", "--out", Folder["out"]]);

        Assert.Contains(warning, outcome.Succeeded().Error, StringComparison.Ordinal);
    }

    private static string[] Set(string[] overrides) => [.. overrides.SelectMany(each => new[] { "--set", each })];

    private static IEnumerable<string> Warnings(Scenario scenario) =>
        TrackingSection.Warnings(TrackingSection.Read(scenario), isSimulated: true);

    private static Outcome Quiet(Outcome outcome)
    {
        Assert.DoesNotMatch("does not hold|changes nothing", outcome.Succeeded().Error);
        return outcome;
    }
}
