using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Filters.Steps;

namespace Qkf.Tracking.Tests;

/// <summary>A radar at the origin, and targets with the state (x, y, vx, vy) that move at nearly constant velocity.</summary>
internal static class Radar
{
    public static Noise SkewedNoise { get; } = Noise.Independent(Noise.Gamma(2, 10).WithMean(0), Noise.Gaussian(0.002 * 0.002));

    public static Sensor Sensor { get; } = new(Model.FromFunction(4, 2, Measure) with { Reads = [0, 1] }, SkewedNoise) { Angles = [1] };

    public static Estimate Prior { get; } = Estimate.FromVariances([0, 0, 0, 0], [1e7, 1e7, 100, 100]);

    public static Dynamics Dynamics { get; } = Dynamics.Continuous(
        Model.Linear(Matrix<double>.Build.Dense(4, 4, (i, j) => j == i + 2 ? 1 : 0)),
        Matrix<double>.Build.DenseOfDiagonalArray([0, 0, 0.05, 0.05]));

    public static TrackerSettings Settings { get; } = new() { Volume = 10_000 * Math.Tau, ClutterRate = 5 };

    public static Tracker Tracker(string kind = "qekf", TrackerSettings? settings = null)
    {
        var filter = FilterKind.All.Single(candidate => candidate.Name == kind);
        var prior = filter.IsEnsemble ? Prior.WithEnsemble(100, seed: 1) : Prior;
        return new(Predict.Using(Dynamics, filter.PredictMoments), filter.UpdateFor(Sensor), prior, [0, 1], settings ?? Settings);
    }

    public static double[] Exact(double x, double y) => [double.Hypot(x, y), Math.Atan2(y, x)];

    public static double[] Detect(double x, double y, Random random)
    {
        var noise = new double[2];
        SkewedNoise.Sample(random, noise);
        return [.. Exact(x, y).Zip(noise, (value, error) => value + error)];
    }

    public static IEnumerable<double[]> Clutter(int count, Random random) =>
        Enumerable.Range(0, count).Select(_ => new[] { 200 + 10_000 * random.NextDouble(), Math.Tau * (random.NextDouble() - 0.5) });

    private static void Measure(ReadOnlySpan<double> state, ModelContext context, Span<double> output) =>
        Exact(state[0], state[1]).CopyTo(output);
}
