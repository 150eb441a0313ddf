using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Filters.Steps;

namespace Qkf.Tracking.Tests;

public class TrackerTests
{
    public static TheoryData<string, AssociationMethod> EveryFilterAndMethod()
    {
        var cases = new TheoryData<string, AssociationMethod>();
        foreach (var kind in FilterKind.All)
        {
            foreach (var method in Enum.GetValues<AssociationMethod>())
                cases.Add(kind.Name, method);
        }

        return cases;
    }

    [Theory]
    [MemberData(nameof(EveryFilterAndMethod))]
    public void A_target_that_crosses_bearing_pi_has_one_unbroken_track(string kind, AssociationMethod method)
    {
        var random = new Random(1);
        var scans = Enumerable.Range(0, 60)
            .Select(k => new Scan(5 * k, [.. Radar.Clutter(5, random), Radar.Detect(-4000, 300 - 10 * k, random)]));

        var scenes = Radar.Tracker(kind, Radar.Settings with { Association = method }).Follow(scans).Skip(3).ToList();

        var tracks = scenes.ConvertAll(scene => Assert.Single(scene.Confirmed));
        Assert.Single(tracks.DistinctBy(track => track.Id));
        Assert.All(tracks, track =>
            Assert.InRange(double.Hypot(track.Estimate.Mean[0] + 4000, track.Estimate.Mean[1] - (300 - 2 * track.Estimate.Time)), 0, 60));
    }

    [Theory]
    [InlineData(AssociationMethod.JointProbabilistic)]
    [InlineData(AssociationMethod.GlobalNearestNeighbour)]
    public void Targets_that_cross_keep_their_tracks(AssociationMethod method)
    {
        var random = new Random(2);
        var scans = Enumerable.Range(0, 41).Select(k =>
            new Scan(5 * k, [Radar.Detect(2000 + 50 * k, 1000 - 50 * k, random), Radar.Detect(2000 + 50 * k, 50 * k - 1000, random)]));

        var last = Radar.Tracker("qekf", Radar.Settings with { Association = method }).Follow(scans).Last();

        Assert.Equal([(1, -1), (2, 1)], last.Confirmed.Select(track => (track.Id, Math.Sign(track.Estimate.Mean[1]))));
    }

    [Fact]
    public void One_scan_matches_integrated_probabilistic_association_worked_by_hand()
    {
        // A constant scalar, measured directly with R = 4. The first detection gives x = 10, P = 4, and existence 1 / (1 + 3).
        var settings = new TrackerSettings { Volume = 100, ClutterRate = 3, BirthRate = 1, SurvivalProbability = 0.8 };
        var sensor = new Sensor(Model.Linear(Matrix<double>.Build.DenseIdentity(1)), Noise.Gaussian(4));
        var tracker = new Tracker(
            Predict.Linearized(Dynamics.Constant(1)), Update.Linear(sensor), Estimate.FromVariances([0], [1]), [0], settings);

        var scene = tracker.Follow([new Scan(0, [[10]]), new Scan(1, [[12], [7]])]).Last();

        const double Existence = 0.8 / 4, Density = 4.0 / 100;
        (double Weight, double Mean, double Variance)[] ways =
        [
            (Existence * (1 - 0.9 * settings.GateProbability), 10, 4),
            (Existence * 0.9 * Normal.PDF(10, Math.Sqrt(8), 12) / Density, 11, 2),
            (Existence * 0.9 * Normal.PDF(10, Math.Sqrt(8), 7) / Density, 8.5, 2),
        ];
        var exists = ways.Sum(way => way.Weight);
        var mean = ways.Sum(way => way.Weight * way.Mean) / exists;
        var track = scene.Tracks[0];
        Assert.Equal(exists / (exists + 1 - Existence), track.Existence, 1e-12);
        Assert.Equal(mean, track.Estimate.Mean[0], 1e-9);
        Assert.Equal(
            ways.Sum(way => way.Weight * (way.Variance + Math.Pow(way.Mean - mean, 2))) / exists, track.Estimate.Variance(0), 1e-9);
        Assert.Equal((1 - ways[1].Weight / (exists + 1 - Existence)) / 4, scene.Tracks[1].Existence, 1e-12);
    }

    [Fact]
    public void Two_modes_follow_the_textbook_interacting_multiple_model_filter()
    {
        // Random walks measured directly with R = 1. Detection is so sure, and clutter so thin, that association plays no part.
        double[] noises = [0.01, 4], measurements = [0, 0.3, -0.4, 0.1, 2.5, 4.8, 5.1];
        var identity = Model.Linear(Matrix<double>.Build.DenseIdentity(1));
        var tracker = new Tracker(
            noises.Select(q => Predict.Linearized(Dynamics.Discrete(identity, Matrix<double>.Build.Dense(1, 1, q)))),
            Update.Linear(new Sensor(identity, Noise.Gaussian(1))), Estimate.FromVariances([0], [1]), [0],
            new TrackerSettings { Volume = 1e12, DetectionProbability = 1, ModeSwitchProbability = 0.1 });

        var track = Assert.Single(tracker.Follow(measurements.Select((y, k) => new Scan(k, [[y]]))).Last().Tracks);

        (double Mu, double X, double P)[] modes = [(0.5, 0, 1), (0.5, 0, 1)];
        foreach (var y in measurements.Skip(1))
        {
            var next = modes.Select((own, m) =>
            {
                var (other, stay, come) = (modes[1 - m], 0.9 * own.Mu, 0.1 * modes[1 - m].Mu);
                var x = (stay * own.X + come * other.X) / (stay + come);
                var p = (stay * (own.P + Math.Pow(own.X - x, 2)) + come * (other.P + Math.Pow(other.X - x, 2))) / (stay + come) + noises[m];
                return (Mu: (stay + come) * Normal.PDF(x, Math.Sqrt(p + 1), y), X: x + p / (p + 1) * (y - x), P: p / (p + 1));
            }).ToList();
            modes = [.. next.Select(mode => mode with { Mu = mode.Mu / next.Sum(each => each.Mu) })];
        }

        Assert.Equal(modes[1].Mu, track.ModeProbability(1), 1e-9);
        Assert.Equal(modes.Sum(mode => mode.Mu * mode.X), track.Estimate.Mean[0], 1e-9);
    }

    [Fact]
    public void Close_neighbours_do_not_draw_their_tracks_together()
    {
        var random = new Random(6);
        var scans = Enumerable.Range(0, 400)
            .Select(k => new Scan(10 * k, [Radar.Detect(5000, 12, random), Radar.Detect(5000, -12, random)]));

        var gaps = Radar.Tracker().Follow(scans).Skip(50).Select(scene => scene.Confirmed.Select(track => track.Estimate.Mean[1]).ToList());

        Assert.InRange(gaps.Average(ys => ys.Max() - ys.Min()), 20, 28);
    }

    [Theory]
    [InlineData(0.995)]
    [InlineData(1)]
    public void A_track_outlives_two_misses_and_ends_when_its_target_is_gone(double survival)
    {
        var scans = Enumerable.Range(0, 40).Select(k => new Scan(k, k is 10 or 11 or >= 20 ? [] : [Radar.Exact(3000, 0)]));

        var scenes = Radar.Tracker("ekf", Radar.Settings with { SurvivalProbability = survival }).Follow(scans).ToList();

        Assert.Empty(scenes[0].Confirmed);
        Assert.All(scenes[3..21], scene => Assert.Equal(1, Assert.Single(scene.Confirmed).Id));
        Assert.Empty(scenes[^1].Tracks);
    }

    [Theory]
    [InlineData(AssociationMethod.JointProbabilistic)]
    [InlineData(AssociationMethod.GlobalNearestNeighbour)]
    public void Clutter_alone_confirms_next_to_nothing_and_does_not_pile_up(AssociationMethod method)
    {
        var random = new Random(3);
        var scans = Enumerable.Range(0, 300).Select(k => new Scan(5 * k, Radar.Clutter(20, random)));

        var scenes = Radar.Tracker("qekf", Radar.Settings with { ClutterRate = 20, Association = method }).Follow(scans).ToList();

        Assert.InRange(scenes.SelectMany(scene => scene.Confirmed).DistinctBy(track => track.Id).Count(), 0, 2);
        Assert.InRange(scenes.Max(scene => scene.Tracks.Length), 20, 80);
    }

    [Fact]
    public void Scans_with_no_detection_leave_an_empty_scene() =>
        Assert.All(Radar.Tracker().Follow(Enumerable.Range(0, 3).Select(k => new Scan(k, []))), scene => Assert.Empty(scene.Tracks));

    [Theory]
    [InlineData(AssociationMethod.JointProbabilistic, 3)]
    [InlineData(AssociationMethod.JointProbabilistic, 30)]
    [InlineData(AssociationMethod.GlobalNearestNeighbour, 30)]
    public void Identical_detections_give_finite_tracks_at_their_place(AssociationMethod method, int copies)
    {
        var scans = Enumerable.Range(0, 10).Select(k => new Scan(k, Enumerable.Repeat(Radar.Exact(3000, 0), copies)));

        var last = Radar.Tracker("qekf", Radar.Settings with { Association = method }).Follow(scans).Last();

        Assert.Equal(copies, last.Confirmed.Count());
        Assert.All(last.Confirmed, track => Assert.Equal(3000, track.Estimate.Mean[0], 15.0));
    }

    [Theory]
    [InlineData(AssociationMethod.JointProbabilistic)]
    [InlineData(AssociationMethod.GlobalNearestNeighbour)]
    public void Thousands_of_detections_in_one_gate_are_weighed_once_and_refused_when_they_stay(AssociationMethod method)
    {
        var (random, tracker) = (new Random(4), Radar.Tracker("qekf", Radar.Settings with { Association = method }));
        var settled = tracker.Follow(Enumerable.Range(0, 5).Select(k => new Scan(k, [Radar.Exact(3000, 0)]))).Last();
        Scan Burst(double time) => new(time, Enumerable.Range(0, 5000).Select(_ => Radar.Detect(3000, 0, random)));

        var after = tracker.Apply(settled, Burst(5));

        Assert.Equal(3000, Assert.Single(after.Confirmed).Estimate.Mean[0], 20.0);
        Assert.Contains("at time 6", Assert.Throws<CrowdedSceneException>(() => tracker.Apply(after, Burst(6))).Message);
    }

    [Theory]
    [InlineData("qukf")]
    [InlineData("qenkf")]
    public void A_stored_scene_goes_on_exactly_as_the_original(string kind)
    {
        var (random, tracker) = (new Random(5), Radar.Tracker(kind));
        var scans = Enumerable.Range(0, 8).Select(k => new Scan(k, [Radar.Detect(3000, k, random), .. Radar.Clutter(3, random)])).ToList();
        var scenes = tracker.Follow(scans).ToList();
        using var stream = new MemoryStream();
        scenes[^2].Write(new BinaryWriter(stream));
        stream.Position = 0;

        Assert.Equal(scenes[^1], tracker.Apply(Scene.Read(new BinaryReader(stream)), scans[^1]));
        Assert.NotEqual(scenes[^2], scenes[^1]);
    }

    [Fact]
    public void A_moving_sensor_gives_its_place_in_the_inputs()
    {
        var model = Model.FromFunction(
            4, 2, (state, context, output) => Radar.Exact(state[0] - context.Inputs[0], state[1]).CopyTo(output));
        var update = Update.Linear(new Sensor(model, Radar.SkewedNoise) { Angles = [1] });
        var tracker = new Tracker(Predict.Linearized(Radar.Dynamics), update, Radar.Prior, [0, 1], Radar.Settings);

        var last = tracker.Follow(
            Enumerable.Range(0, 10).Select(k => new Scan(k, [Radar.Exact(900 - 200 * k, 700)]) { Inputs = [200 * k] })).Last();

        Assert.Equal([900, 700, 0, 0], Assert.Single(last.Confirmed).Estimate.Mean.ToArray(), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void Impossible_arguments_are_refused_by_name()
    {
        static string Refusal(Func<object> act) => Assert.Throws<ArgumentException>(act).Message;
        var tracker = Radar.Tracker();

        Assert.Contains("detection probability is 1.5", Refusal(() => Radar.Settings with { DetectionProbability = 1.5 }));
        Assert.Contains("below that of confirmation", Refusal(() => Radar.Tracker("ekf", Radar.Settings with { DeleteBelow = 0.95 })));
        Assert.Contains("finite", Refusal(() => new Scan(0, [[1, double.NaN]])));
        Assert.Contains("size of a detection is 3", Refusal(() => tracker.Apply(Scene.Empty, new Scan(0, [[1, 2, 3]]))));
        Assert.Contains("no earlier", Refusal(() => tracker.Follow([new Scan(1, []), new Scan(0, [])]).ToList()));
    }
}
