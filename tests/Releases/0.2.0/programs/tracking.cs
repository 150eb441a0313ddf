using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

// Carts on a rail 1,000 m long. The state is a position and a speed, and the sensor reads the position.
var build = Matrix<double>.Build;
var dynamics = Dynamics.Continuous(Model.Linear(build.DenseOfRowArrays([0, 1], [0, 0])), build.DenseOfDiagonalArray([0, 0.01]));
var sensor = new Sensor(Model.Linear(build.DenseOfRowArrays([1, 0])), Noise.Gamma(shape: 2, scale: 0.5));
var tracker = new Tracker(
    Predict.Linearized(dynamics),
    Update.Quadratic(sensor),
    prior: Estimate.FromVariances(mean: [500, 0], variances: [90_000, 4]),
    position: [0],
    new TrackerSettings { Volume = 1000 });

// Two carts, and a false detection in each scan.
var scans = Enumerable.Range(1, 8).Select(t => new Scan(t, [[101 + t], [301 - (2 * t)], [400 + (67 * t)]]));
var tracks = tracker.Follow(scans).Last().Confirmed.Select(track => new[] { track.Estimate.Mean[0] }).ToList();

var score = new Gospa(cutoff: 10).Measure(targets: [[108], [284]], tracks);
Console.WriteLine($"{tracks.Count} tracks, {score.MissedTargets} missed");
Update Reader(string name) => Update.Linear(new Sensor(sensor.Model, Noise.Gaussian(1)) { Name = name });
var pair = new Tracker(
    [Predict.Linearized(dynamics)],
    [new TrackerSensor(Reader("near"), [(0, 500)]), new TrackerSensor(Reader("far"), [(500, 1000)]) { DetectionProbability = 0.7 }],
    prior: Estimate.FromVariances(mean: [500, 0], variances: [90_000, 25]),
    position: [0],
    new TrackerSettings());

// A cart passes from one stretch of the rail to the other. Both sensors scan every second.
var looks =
    from t in Enumerable.Range(0, 20)
    from name in new[] { "near", "far" }
    let x = 452.0 + (5 * t)
    select new Scan(t, (x < 500) == (name == "near") ? [[x]] : []) { Sensor = name };
var numbers = pair.Follow(looks).SelectMany(scene => scene.Confirmed).Select(track => track.Id).Distinct();
Console.WriteLine($"{numbers.Count()} track");
foreach (var track in tracks)
    Console.WriteLine($"{track[0]:F4}");
