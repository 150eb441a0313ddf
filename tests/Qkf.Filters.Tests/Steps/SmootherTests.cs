using Qkf.Filters.Models;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Steps;

public class SmootherTests
{
    private static readonly double[] Times = [0.5, 0.7, 0.7, 3, 3.1, 6];

    /// <summary>The smoother against one Kalman update of all the states at once, under uneven steps, a repeated time and inputs.</summary>
    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ItEqualsTheBatchSolution(string kind)
    {
        var random = new Random(1);
        double[] inputs = RandomVector(Times.Length, random), measured = RandomVector(Times.Length, random);
        var prior = new Estimate([1, -1], Rows([2, 0.5], [0.5, 1]));
        var builder = new ModelBuilder(2);
        var pushed = Model.FromFunction(2, 2, (x, context, rates) => (rates[0], rates[1]) = (x[1], context.Inputs[0]));
        var batch = Batch(prior, inputs, measured);

        foreach (var model in new[] { builder.Build(builder.State(1), builder.Input(0)), pushed })
        {
            var predict = Kinds.Predict(kind, Dynamics.Continuous(model, Diagonal(0, 1)));
            var filter = predict.Then(Kinds.Update(kind, new(Opaque(Rows([1, 0])), Noise.Gaussian(0.3))));
            var smoothed = predict.Smooth(
                filter.Scan(prior, Times.Select((time, k) => new Observation(time, measured[k]) { Inputs = [inputs[k]] })));

            foreach (var (k, estimate) in smoothed.Index())
            {
                Close.Equal(
                    new Gaussian(batch.Mean.SubVector(2 * (k + 1), 2), batch.Covariance.SubMatrix(2 * (k + 1), 2, 2 * (k + 1), 2)),
                    estimate,
                    1e-7);
            }
        }
    }

    [Fact]
    public void ItCrossesTheCutOfAnAngle()
    {
        var predict = Predict.Linearized(Dynamics.Constant(1));
        var filter = predict.Then(Update.Linear(new(Model.Linear(Identity(1)), Noise.Gaussian(0.01)) { Angles = [0] }));
        var prior = Estimate.FromVariances([3.1], [0.01]) with { Angles = [0] };

        Assert.All(
            predict.Smooth(filter.Scan(prior, [new(1, 3.1), new(2, 3.4 - Math.Tau)])),
            estimate => Assert.Equal(3.2 - Math.Tau, estimate.Mean[0], 1e-12));
    }

    // The state grows by the newest position and velocity at each time, so the last estimate holds the whole path.
    private static Gaussian Batch(Estimate prior, double[] inputs, double[] measured)
    {
        var path = Gaussian.Of(prior);
        for (var k = 0; k < Times.Length; k++)
        {
            var (size, dt, push) = (path.Mean.Count, Times[k] - (k == 0 ? 0 : Times[k - 1]), inputs[Math.Max(k - 1, 0)]);
            var grow = Identity(size).Stack(Identity(size).SubMatrix(size - 2, 2, 0, size));
            grow[size, size - 1] = dt;
            path = path.Predict(grow, (0 * Identity(size)).DiagonalStack(Rows([dt * dt * dt / 3, dt * dt / 2], [dt * dt / 2, dt])));
            path = path with { Mean = path.Mean + Vector.Build.Dense([.. new double[size], push * dt * dt / 2, push * dt]) };
            path = path.Update(Identity(size + 2).SubMatrix(size, 1, 0, size + 2), Diagonal(0.3), [measured[k]]);
        }

        return path;
    }
}
