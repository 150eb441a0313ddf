using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;

namespace Qkf.Tracking.Tests;

/// <summary>Carts on a rail, with the state (x, v), watched by sensors that each read x on a stretch of it.</summary>
public class SeveralSensorsTests
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    private static readonly Predict Rolling =
        Predict.Linearized(
            Dynamics.Continuous(Model.Linear(Build.DenseOfRowArrays([0, 1], [0, 0])), Build.DenseOfDiagonalArray([0, 1e-4])));

    private static readonly TrackerSettings Settings = new() { ClutterRate = 0.5 };

    [Fact]
    public void A_sensor_that_looks_elsewhere_changes_nothing_however_often_it_scans()
    {
        var own = Enumerable.Range(0, 8).Select(k => Look("west", 10 * k, 50 + k)).ToList();
        var others = Enumerable.Range(0, 700).Select(k => Look("east", k / 10.0));
        var tracker = Rail(Stretch("west", 0, 1000), Stretch("east", 5000, 6000));

        var alone = Assert.Single(tracker.Follow(own).Last().Confirmed);
        var beside = Assert.Single(tracker.Follow(own.Concat(others).OrderBy(scan => scan.Time)).Last().Confirmed);

        Assert.Equal(alone.Existence, beside.Existence, 1e-6);
        Assert.Equal(alone.Estimate.Mean[0], beside.Estimate.Mean[0], 1e-3);
    }

    [Theory]
    [InlineData(400)]
    [InlineData(499)]
    [InlineData(501.5)]
    [InlineData(600)]
    public void A_miss_counts_by_the_probability_that_the_target_was_in_the_region(double x)
    {
        var tracker = Rail(Stretch("wide", 0, 1000), Stretch("half", 0, 500) with { DetectionProbability = 0.6 });

        var track = Assert.Single(tracker.Follow([Look("wide", 0, x), Look("half", 0)]).Last().Tracks);

        // The first detection leaves x with a deviation of one. Where both sensors see it, a scan is half a round.
        var before = 0.1 / 0.6 * (x <= 500 ? Math.Sqrt(0.995) : 1);
        var seen = 0.6 * 0.99999 * Normal.CDF(x, 1, 500);
        Assert.Equal(before * (1 - seen) / (1 - before * seen), track.Existence, 1e-12);
    }

    [Theory]
    [InlineData(90)]
    [InlineData(100)]
    [InlineData(160)]
    public void A_target_keeps_its_track_from_one_region_to_the_next_even_across_a_gap(double eastFrom)
    {
        var scans = Enumerable.Range(0, 120).SelectMany(t => 21 + 2 * t is var x
            ? new[] { x < 100 ? Look("west", t, x) : Look("west", t), x > eastFrom ? Look("east", t, x) : Look("east", t) }
            : []);

        var scenes = Rail(Stretch("west", 0, 100), Stretch("east", eastFrom, 300)).Follow(scans).ToList();

        Assert.Equal([1], scenes.SelectMany(scene => scene.Confirmed).Select(track => track.Id).Distinct());
        Assert.Equal(259, Assert.Single(scenes[^1].Confirmed).Estimate.Mean[0], 0.1);
        Assert.Equal(eastFrom > 100, scenes.Skip(10).Any(scene => !scene.Confirmed.Any()));
    }

    [Fact]
    public void A_track_ends_when_the_only_sensor_that_saw_it_falls_silent()
    {
        var scans = Enumerable.Range(0, 10).Select(t => Look("west", t, 50)).Concat(Enumerable.Range(10, 300).Select(t => Look("east", t)));

        var scenes = Rail(Stretch("west", 0, 100), Stretch("east", 5000, 6000)).Follow(scans).ToList();

        Assert.Single(scenes[18].Confirmed);
        Assert.Empty(scenes[25].Confirmed);
        Assert.Empty(scenes[^1].Tracks);
    }

    [Fact]
    public void A_sensor_that_fixes_no_position_updates_tracks_and_starts_none()
    {
        var speed = new Sensor(Model.Linear(Build.DenseOfRowArrays([0, 1])) with { Reads = [1] }, Noise.Gaussian(1)) { Name = "speed" };
        var tracker = Rail(Stretch("west", 0, 100), new(Update.Linear(speed), [(-1e6, 1e6)]));

        var track = Assert.Single(tracker.Follow([Look("west", 0, 50), Look("speed", 0, 2.5, 900)]).Last().Tracks);

        // The prior's speed is 0 with a variance of 4.
        Assert.Equal(2.5 * 4 / 5, track.Estimate.Mean[1], 1e-4);
        Assert.Equal(4.0 / 5, track.Estimate.Variance(1), 1e-4);
        Assert.Empty(tracker.Follow([Look("speed", 0, 2.5), Look("speed", 1, 2.5)]).Last().Tracks);
    }

    [Fact]
    public void A_hidden_track_is_neither_missed_nor_given_a_detection()
    {
        var beyond200 = Model.FromFunction(2, 1, (state, _, output) => output[0] = state[0] - 200);
        var tracker = Rail(Stretch("west", 0, 1000), Stretch("east", 0, 1000) with { Visibility = beyond200, StartsTracks = false });

        var scenes = tracker.Follow([Look("west", 0, 50), Look("east", 0, 51)]).Select(scene => Assert.Single(scene.Tracks)).ToList();

        Assert.Equal(scenes[0].Existence, scenes[1].Existence, 1e-15);
        Assert.Equal(50, scenes[1].Estimate.Mean[0], 1e-9);
    }

    [Fact]
    public void Mistakes_are_refused_with_their_cure()
    {
        var (west, east) = (Stretch("west", 0, 100), Stretch("east", 100, 200));
        static string Refusal(Func<object> attempt) => Assert.Throws<ArgumentException>(attempt).Message;

        Assert.Contains("unknown sensor, 'north'", Refusal(() => Rail(west, east).Apply(Scene.Empty, Look("north", 0))));
        Assert.Contains("one of: west, east", Refusal(() => Rail(west, east).Apply(Scene.Empty, new(0, []))));
        Assert.Contains("a Name of its own", Refusal(() => Rail(west, west)));
        Assert.Contains("no track could start", Refusal(() => Rail(west with { StartsTracks = false })));
        Assert.Contains("lower end first", Refusal(() => Stretch("west", 1, 0)));
        Assert.Contains("Volume", Refusal(() => new Tracker(Rolling, west.Update, Estimate.FromVariances([0, 0], [1, 1]), [0], Settings)));
    }

    private static Scan Look(string sensor, double time, params double[] readings) =>
        new(time, readings.Select(reading => new[] { reading })) { Sensor = sensor };

    private static TrackerSensor Stretch(string name, double from, double to) =>
        new(Update.Linear(new(Model.Linear(Build.DenseOfRowArrays([1, 0])), Noise.Gaussian(1)) { Name = name }), [(from, to)]);

    private static Tracker Rail(params TrackerSensor[] sensors) =>
        new([Rolling], sensors, Estimate.FromVariances([0, 0], [1e6, 4]), [0], Settings);
}
