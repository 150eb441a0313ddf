using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Filters.Steps;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Tests;

/// <summary>The paper's angles-only rendezvous: Clohessy–Wiltshire motion in kilometres, and a camera with skewed noise.</summary>
internal static class Rendezvous
{
    private static readonly double N = Math.Sqrt(398600.4418 / Math.Pow(7000, 3));

    public static Estimate Prior { get; } = Estimate.FromVariances(
        [2, 10, -3.5, 0.01, -0.005, 0.0005], [1e-4, 1e-4, 1e-4, 1e-9, 1e-9, 1e-9]);

    public static Dynamics Dynamics { get; } = Dynamics.Continuous(
        Make.Compiled(6, x => [x[3], x[4], x[5], (2 * N * x[4]) + (3 * N * N * x[0]), -2 * N * x[3], -N * N * x[2]]));

    public static Sensor Camera { get; } = new(Make.Compiled(6, Directions), Make.Skewed(1e-3).Repeat(2)) { Angles = [0] };

    public static IEnumerable<(double[] Truth, Observation Observation)> Simulate(int run)
    {
        var random = new RandomStream(1, (ulong)run);
        double[] truth = new double[6], angles = new double[2], noise = new double[2];
        Noise.Gaussian(Prior.CovarianceMatrix(), Prior.Mean).Sample(random, truth);
        for (var step = 1; step <= 180; step++)
        {
            MotionSampler.Of(Dynamics).Advance(truth, new(0, 60, []), random);
            Camera.Model.Evaluate(truth, default, angles);
            Camera.Noise.Sample(random, noise);
            yield return ([.. truth], new(60 * step, angles[0] + noise[0], angles[1] + noise[1]));
        }
    }

    /// <summary>Over all steps of so many runs, in metres.</summary>
    public static double PositionRmse(FilterStep filter, int runs) => 1e3 * Math.Sqrt(Enumerable.Range(0, runs).Average(run =>
    {
        var steps = Simulate(run).ToList();
        return filter.Scan(Prior.WithEnsemble(FilterKind.DefaultEnsembleSize, (ulong)run), steps.Select(step => step.Observation))
            .Zip(steps, (estimate, step) => Enumerable.Range(0, 3).Sum(i => Math.Pow(estimate.Mean[i] - step.Truth[i], 2)))
            .Average();
    }));

    private static Symbol[] Directions(Symbol[] x) =>
    [
        Symbol.Apply(Operation.Atan2, x[1], x[0]),
        Symbol.Apply(Operation.Asin, x[2] / Symbol.Sqrt((x[0] * x[0]) + (x[1] * x[1]) + (x[2] * x[2]))),
    ];
}
