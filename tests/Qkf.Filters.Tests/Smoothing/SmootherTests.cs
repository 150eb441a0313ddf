using Qkf.Filters.Models;
using Qkf.Filters.Steps;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Smoothing;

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

    public static TheoryData<string, string> KindsAndModels()
    {
        var cases = new TheoryData<string, string>();
        foreach (var kind in FilterKind.All)
        {
            foreach (var model in new[] { "linear", "integrated", "wrapping" })
                cases.Add(kind.Name, model);
        }

        return cases;
    }

    /// <summary>A measured rate moves the angle at the end by five radians, which the smoother must not take for −1.28.</summary>
    [Theory]
    [MemberData(nameof(KindsAndModels))]
    public void ACorrectionOfMoreThanHalfATurnKeepsItsDirection(string kind, string model)
    {
        var dynamics = model switch
        {
            "linear" => Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0])), Diagonal(0, 1e-8)),
            "integrated" => Dynamics.Continuous(Opaque(Rows([0, 1], [0, 0])), Diagonal(0, 1e-8)),
            _ => Dynamics.Discrete(
                Model.FromFunction(2, 2, (x, _, next) => (next[0], next[1]) = (Math.IEEERemainder(x[0] + x[1], Math.Tau), x[1])),
                Diagonal(0, 1e-8)),
        };
        var predict = Kinds.Predict(kind, dynamics);
        var filter = predict.Then(Kinds.Update(kind, new(Opaque(Rows([0, 1])), Noise.Gaussian(1e-6))));
        var prior = Estimate.FromVariances([0, 0], [1e-4, 1]) with { Angles = [0] };

        // Several corrections at one time must add up as one does.
        Observation[] rows = [.. Enumerable.Range(0, 11).Select(time => new Observation(time)), new(10, 0.5)];
        foreach (var log in new[] { rows, [.. rows[..10], rows[^1]] })
        {
            Assert.All(predict.Smooth(filter.Scan(prior, log)), estimate =>
            {
                Assert.Equal(0, Math.IEEERemainder(estimate.Mean[0] - (0.5 * estimate.Time), Math.Tau), 2e-3);
                Assert.Equal(0.5, estimate.Mean[1], 2e-4);
            });
        }
    }

    /// <summary>An angle is a number on the line until it is wrapped, so marking it as one must change nothing but its turns.</summary>
    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void MarkingUnmeasuredAnglesChangesOnlyTheirTurns(string kind) => Assert.All(Enumerable.Range(0, 10), seed =>
    {
        var random = new Random(seed);
        var slopes = Rows([0, 0, 1, 0], [0, 0, -2, 1], [0, 0, 0, 1], [0, 0, 0, 0]);
        var predict = Kinds.Predict(kind, Dynamics.Continuous(Model.Linear(slopes), Diagonal(1e-3, 1e-3, 1, 1)));
        var filter = predict.Then(Kinds.Update(kind, new(Model.Linear(Rows([0, 0, 1, 0])), Noise.Gaussian(0.01))));
        var prior = new Estimate(RandomVector(4, random), RandomCovariance(4, random));
        var log = RandomVector(6, random).Select((rate, k) => new Observation(2 * (k + 1), 10 * rate)).ToArray();

        var onTheLine = predict.Smooth(filter.Scan(prior, log));
        var onTheCircle = predict.Smooth(filter.Scan(prior with { Angles = [0, 1] }, log));

        foreach (var (line, circle) in onTheLine.Zip(onTheCircle))
        {
            for (var i = 0; i < 4; i++)
                Assert.Equal(0, Math.IEEERemainder(line.Mean[i] - circle.Mean[i], Math.Tau), 1e-8);
        }
    });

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
