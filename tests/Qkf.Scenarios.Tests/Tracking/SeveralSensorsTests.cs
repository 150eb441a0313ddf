using Qkf.Data;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tests.Tracking;

public sealed class SeveralSensorsTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly List<string> warnings = [];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void What_a_sensor_leaves_out_comes_from_the_tracking_table()
    {
        var sensors = Example("tracking.sensors.west.simulation.clutter_rate=3").Sensors;

        Assert.Equal([new(0.9, 10), new(0.8, 5), new(0.9, 1)], sensors.Select(sensor => sensor.Assumed));
        Assert.Equal([3, 5, 1], sensors.Select(sensor => sensor.Simulated.ClutterRate));
        Assert.Equal([4300 * Math.Tau, 4300 * Math.Tau, Math.PI], sensors.Select(sensor => sensor.Region.Volume));
        Assert.Equal([true, true, false], sensors.Select(sensor => sensor.StartsTracks));
    }

    [Fact]
    public void Each_sensor_scans_at_its_own_times_and_detects_only_what_lies_in_its_region()
    {
        var tracking = Example("simulation.steps=4", "tracking.simulation={ targets = 200, clutter_rate = 0, detection_probability = 1 }");

        var frames = SceneSimulator.Frames(tracking, seed: 1, run: 0).ToList();

        Assert.Equal(
            ["2 west finder", "4 east finder", "6 west finder", "8 east finder"],
            frames.Select(frame => $"{frame.Time} {string.Join(' ', frame.Scans.Select(scan => scan.Sensor))}"));
        var targets = frames[0].Truth!.Select(target => target.Position).ToList();
        Assert.Equal(targets.Count(at => double.Hypot(at[0] + 2500, at[1]) is >= 200 and <= 4500), frames[0].Scans[0].Count);
        Assert.Equal(targets.Count(at => at[1] < 3000), frames[0].Scans[1].Count);
    }

    [Fact]
    public void A_second_radar_3_km_away_lowers_GOSPA_by_at_least_15_percent()
    {
        string[] second =
        [
            "sensors.second={ measure = { range = 'hypot(x - 3000, y)', bearing = 'atan2(y, x - 3000)' }, angles = ['bearing'], "
                + "noise = [{ distribution = 'gamma', shape = 2, scale = 15, mean = 0 }, { std = 0.002 }] }",
            "tracking.sensors.second.region.range=[0, 9000]",
        ];

        Assert.InRange(MeanGospa(TrackingSectionTests.Radar(second)) / MeanGospa(TrackingSectionTests.Radar()), 0, 0.85);
    }

    [Fact]
    public void Rows_make_a_scan_for_each_sensor_and_a_period_fills_only_its_own_gaps()
    {
        var frames = Load("time,sensor,range,bearing\n0,west,300,1\n0,Finder,,-1\n0,west,400,2\n2,east,,\n8,west,500,1\n9,,,\n");

        Assert.Equal(
            [
                "0 west 2, finder 1", "2 east 0", "2.25 finder 0", "4 west 0", "4.5 finder 0", "5.5 east 0", "6.75 finder 0", "8 west 1",
                "9 west 0, east 0, finder 0",
            ],
            frames.Select(frame => FormattableString.Invariant(
                $"{frame.Time} {string.Join(", ", frame.Scans.Select(scan => $"{scan.Sensor} {scan.Count}"))}")));
        Assert.Contains(warnings, warning => warning.Contains("1 scans of west have no row", StringComparison.Ordinal));
    }

    [Fact]
    public void Moving_sensors_may_share_the_column_of_their_place()
    {
        var frames = Load(
            "time,sensor,range,bearing,at\n0,west,300,1,5\n0,east,300,1,70\n4,west,,,\n4,east,,,\n",
            "log.inputs=['at']", "sensors.west.measure.range='hypot(x - at, y)'", "sensors.east.measure.range='hypot(x - at, y)'");

        Assert.Equal([5, 70, 5, 70], frames.SelectMany(frame => frame.Scans).Select(scan => scan.Inputs.Single()));
    }

    [Theory]
    [InlineData("time,sensor,range,bearing\n0,west,300,1\n0,north,300,1\n", "line 3", "no sensor 'north'")]
    [InlineData("time,range,bearing\n0,300,1\n", "line 2", "a column named 'sensor'")]
    [InlineData("time,sensor,range,bearing\n0,east,,1\n", "line 2", "every component")]
    public void A_detection_whose_sensor_is_not_clear_is_refused(string detections, params string[] phrases)
    {
        var message = Assert.Throws<InputException>(() => Load(detections)).Message;

        Assert.All(phrases, phrase => Assert.Contains(phrase, message));
    }

    [Theory]
    [InlineData("Unknown key \"eest\"", "tracking.sensors.eest.clutter_rate=1")]
    [InlineData("Unknown key \"range\"", "tracking.sensors.finder.region.range=[0, 1]")]
    [InlineData("cannot fix a position", "tracking.sensors.finder.starts_tracks=true")]
    [InlineData("No track could start", "tracking.sensors.west.starts_tracks=false", "tracking.sensors.east.starts_tracks=false")]
    [InlineData("above 0 and at most 1", "tracking.sensors.east.detection_probability=2")]
    [InlineData("a multiple of that", "tracking.sensors.east.period=3")]
    public void A_mistake_is_refused_with_its_cause(string cause, params string[] overrides) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => SceneSimulator.CountFrames(Example(overrides))).Message);

    private static double MeanGospa(TrackingScenario tracking) => Enumerable.Range(0, 3).Average(run =>
    {
        var (tracker, scene) = (tracking.TrackerFor(tracking.Scenario.Filters[0], seed: 1), Qkf.Tracking.Scene.Empty);
        return SceneSimulator.Frames(tracking, seed: 1, (ulong)run).Average(frame =>
        {
            scene = frame.Scans.Aggregate(scene, tracker.Apply);
            return new Gospa(100).Measure(
                [.. frame.Truth!.Select(target => target.Position)],
                [.. scene.Confirmed.Select(track => tracking.PositionOf(track.Estimate.Mean))]).Distance;
        });
    });

    private static TrackingScenario Example(params string[] overrides) =>
        TrackingSection.Read(Scenario.Load(Repository.File("examples/two-radars.toml"), overrides));

    private Frame[] Load(string detections, params string[] overrides) =>
        Recording.Load(Example(overrides), [folder.Write("detections.csv", detections)], null, warnings.Add);
}
