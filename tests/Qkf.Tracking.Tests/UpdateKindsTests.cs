using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;

namespace Qkf.Tracking.Tests;

public class UpdateKindsTests
{
    private static readonly Dictionary<string, Update> Updates = new()
    {
        ["mixture"] = Update.Mixture(Radar.Sensor),
        ["mixture by sigma points"] = Update.Mixture(Radar.Sensor, Moments.Unscented()),
        ["degree 3"] = Update.Polynomial(Radar.Sensor, 3),
        ["degree 4"] = Update.Polynomial(Radar.Sensor, 4),
        ["sequential"] = Update.Polynomial(Radar.Sensor, 2),
        ["iterated"] = Update.Iterated(Radar.Sensor, 5),
        ["shadow"] = Update.Quadratic(Radar.Sensor) with { Shadow = true },
        ["a user's rule"] = Update.Sequential(Radar.Sensor, new KalmanRule()),
        ["correlation time"] = Update.Linear(Radar.Sensor with { CorrelationTime = 2 }),
    };

    public static TheoryData<string> Kinds => [.. Updates.Keys];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_update_follows_a_target_through_clutter_about_as_well_as_the_linear_one_or_better(string kind) =>
        Assert.InRange(Rmse(Updates[kind]) / Rmse(Update.Linear(Radar.Sensor)), 0.5, 1.05);

    [Fact]
    public void A_noise_under_a_scale_tracks_as_the_scaled_noise_does()
    {
        static Tracker With(Noise noise, Model? scale) => new(
            Predict.Linearized(Radar.Dynamics), Update.Quadratic(new(Radar.Sensor.Model, noise) { Angles = [1], NoiseScale = scale }),
            Radar.Prior, [0, 1], Radar.Settings);
        static Noise Of(double range, double bearing) => Noise.Independent(Noise.Gamma(2, range), Noise.Gaussian(bearing * bearing));
        var fromInputs = Model.FromFunction(4, 2, (_, context, output) => context.Inputs.CopyTo(output));
        var scans = Scans(30).ConvertAll(scan => scan with { Inputs = [20, 0.002] });

        var (plain, scaled) = (With(Of(10, 0.002), null).Follow(scans).Last(), With(Of(0.5, 1), fromInputs).Follow(scans).Last());

        static IEnumerable<double> Numbers(Scene scene) =>
            scene.Tracks.SelectMany(track => new[] { track.Existence, track.Estimate.Mean[0], track.Estimate.Variance(1) });
        Assert.NotEmpty(plain.Confirmed);
        Assert.Equal(Numbers(plain), Numbers(scaled), (a, b) => Math.Abs(a - b) <= 1e-5 * Math.Abs(a));
    }

    [Fact]
    public void A_new_track_has_the_noise_of_the_place_where_it_is_found()
    {
        var track = Assert.Single(
            Ruler(Model.Linear(Matrix<double>.Build.DenseDiagonal(1, 0.01))).Apply(Scene.Empty, new(0, [[700]])).Tracks);

        Assert.Equal(7 * 7, track.Estimate.Variance(0), 1e-6);
    }

    [Fact]
    public void A_scale_that_is_not_above_zero_is_refused_unless_it_is_the_place_of_a_track_that_makes_it_so()
    {
        var ofInput = Model.FromFunction(1, 1, (_, context, output) => output[0] = context.Inputs[0]) with { Reads = [] };
        var ofState = Model.FromFunction(1, 1, (state, context, output) => output[0] = state[0] - context.Time);

        var refusal = Assert.Throws<ArgumentException>(() => Ruler(ofInput).Apply(Scene.Empty, new(3, [[5]]) { Inputs = [0] }));
        var scene = Ruler(ofState).Follow([new(0, [[5]]), new(9, [[20]])]).Last();

        Assert.Contains("At time 3 the noise of the sensor is scaled by 0", refusal.Message);
        Assert.Equal([5, 20], scene.Tracks.Select(track => track.Estimate.Mean[0]), (a, b) => Math.Abs(a - b) < 1e-6);
    }

    private static Tracker Ruler(Model scale) => new(
        Predict.Linearized(Dynamics.Constant(1)),
        Update.Linear(new(Model.Linear(Matrix<double>.Build.DenseIdentity(1)), Noise.Gaussian(1)) { NoiseScale = scale }),
        Estimate.FromVariances([0], [1e6]),
        [0],
        new() { Volume = 1000 });

    private static List<Scan> Scans(int count)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, count).Select(
            k => new Scan(5 * k, [.. Radar.Clutter(5, random), Radar.Detect(-4000, 1000 - 10 * k, random)]))];
    }

    /// <summary>With two modes, so that estimates with a memory are mixed too. It asserts that the track never breaks.</summary>
    private static double Rmse(Update update)
    {
        var predict = Predict.Linearized(Radar.Dynamics);
        var scenes = new Tracker([predict, predict], update, Radar.Prior, [0, 1], Radar.Settings).Follow(Scans(200)).Skip(5).ToList();
        var tracks = scenes.ConvertAll(scene => Assert.Single(scene.Confirmed));
        Assert.Single(tracks.DistinctBy(track => track.Id));
        return Math.Sqrt(tracks.Select(track => track.Estimate)
            .Average(estimate => Math.Pow(estimate.Mean[0] + 4000, 2) + Math.Pow(estimate.Mean[1] - (1000 - 2 * estimate.Time), 2)));
    }

    private sealed record KalmanRule : SequentialRule
    {
        public override ScalarUpdate For(Noise noise) =>
            (residual, signal) => new(residual / (signal + noise.Covariance(0, 0)), 1 / (signal + noise.Covariance(0, 0)));
    }
}
