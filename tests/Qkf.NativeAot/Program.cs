using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Tracking;

// Every kind of filter, the smoother and the tracker as native code, against a Kalman filter worked out by hand.
Check("The program is native", RuntimeFeature.IsDynamicCodeSupported ? 0 : 1, 1, 0);

var build = Matrix<double>.Build;
var prior = Estimate.FromVariances([0, 0], [1e6, 1e6]);
Observation[] log = [new(0, 1.0), new(1, 2.01), new(2, 3.0)];
Model[] motions = [Model.Linear(build.DenseOfRowArrays([0, 1], [0, 0])), Model.FromFormula(2, 2, new Coasting())];
var sensor = new Sensor(Model.FromFunction(2, 1, (x, _, y) => y[0] = x[0]), Noise.Gaussian(1e-4));
foreach (var motion in motions)
{
    foreach (var moments in new[] { Moments.Linearized, Moments.Unscented(), Moments.FifthDegree, Moments.Ensemble })
    {
        foreach (var update in new[] { Update.Linear(sensor, moments), Update.Quadratic(sensor, moments) })
        {
            var predict = Predict.Using(Dynamics.Continuous(motion), moments);
            var first = predict.Smooth(predict.Then(update).Scan(prior, log))[0];
            var tolerance = moments == Moments.Ensemble ? 3e-3 : 1e-6;
            Check("The smoothed position", first.Mean[0], 1 + (0.01 / 3), tolerance);
            Check("The smoothed speed", first.Mean[1], 1, tolerance);
        }
    }
}

var tracker = new Tracker(
    Predict.Linearized(Dynamics.Continuous(motions[0], build.DenseOfDiagonalArray([0, 0.01]))),
    Update.Quadratic(new(Model.Linear(build.DenseOfRowArrays([1, 0])), Noise.Gamma(shape: 2, scale: 0.5))),
    prior: Estimate.FromVariances([500, 0], [90_000, 4]),
    position: [0],
    new TrackerSettings { Volume = 1000 });
var scans = Enumerable.Range(1, 8).Select(t => new Scan(t, [[101 + t], [301 - (2 * t)], [400 + (67 * t)]]));
Check("The number of tracks", tracker.Follow(scans).Last().Confirmed.Count(), 2, 0);
Console.WriteLine("The filters, the smoother and the tracker work as native code.");

static void Check(string what, double actual, double expected, double tolerance)
{
    if (!(Math.Abs(actual - expected) <= tolerance))
        throw new InvalidOperationException($"{what}: expected {expected}, but found {actual}.");
}

internal sealed record Coasting : IFormula
{
    public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
        where T : struct, IReal<T> => (output[0], output[1]) = (state[1], 0);
}
