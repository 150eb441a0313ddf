using Qkf.Numerics.Symbolic;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class DegenerateTests
{
    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void AnExactSensorLeavesNoVariance(string kind)
    {
        foreach (var model in new[] { Model.Linear(Identity(1)), Opaque(Identity(1)) })
        {
            var filter = Kinds.Filter(kind, Dynamics.Discrete(model), new(model, Noise.Gaussian(0)));
            Assert.All(filter.Scan(Estimate.FromVariances([0], [1]), [new(0, 1.7), new(1, 1.7), new(2, 1.7)]), estimate =>
            {
                Assert.Equal(1.7, estimate.Mean[0], 1e-12);
                Assert.InRange(estimate.Variance(0), 0, 1e-24);
            });
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void TwoExactSensorsOfOneStateAgree(string kind)
    {
        var update = Kinds.Update(kind, new(Opaque(Rows([1], [1])), Noise.Gaussian(0).Repeat(2)));

        Assert.Equal(0.7, update.Apply(Estimate.FromVariances([0], [1]), new(0, 0.7, 0.7)).Mean[0], 1e-12);
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ADiffusePriorKeepsTheSensorsVariance(string kind)
    {
        var update = Kinds.Update(kind, new(Opaque(Rows([1, 0])), Noise.Gaussian(1e-6)));
        var posterior = update.Apply(Estimate.FromVariances([0, 0], [1e12, 1e12]), new(0, 5));

        Assert.Equal(1e-6, posterior.Variance(0), 1e-12);
        Assert.Equal(1e12, posterior.Variance(1), 1.0);
    }

    [Fact]
    public void NegativeWeightsStillGiveAUsableCovariance()
    {
        var squares = Dynamics.Discrete(Compiled(4, x => [.. x.Select(state => state * state)]));
        var predicted = Predict.Using(squares, Moments.Unscented(1, 0, -1)).Apply(new([0, 0, 0, 0], Identity(4)), new(1));

        // The squares of independent standard Gaussians have mean 1 and variance 2.
        Assert.True(predicted.Repaired);
        Close.Equal(new Gaussian(Vector.Build.Dense(4, 1), 2 * Identity(4)), predicted);
    }

    [Fact]
    public void ImpossibleFourthMomentsFallBack()
    {
        var sensor = new Sensor(Opaque(Identity(4)), Skewed(0.01).Repeat(4));
        var prior = new Estimate([0, 0, 0, 0], Identity(4));
        var observation = new Observation(0, 0.1, 0.2, 0.3, 0.4);
        var posterior = Update.Quadratic(sensor, Moments.Unscented(1, 0, -1)).Apply(prior, observation);

        Assert.Equal(StepStatus.FellBack, posterior.Status);
        Close.Equal(Gaussian.Of(Update.Linear(sensor).Apply(prior, observation)), posterior);
    }

    [Fact]
    public void NoUpdateLeavesANegativeVarianceEvenWithoutTheSafeguard()
    {
        var (random, fallbacks) = (new Random(1), 0);
        var radar = new Sensor(RangeAndBearing(4), Noise.Gaussian(1e-4).Repeat(2));
        var update = Update.Quadratic(radar, Moments.Unscented(0.001, 2, 0)) with { Safeguard = false };
        for (var trial = 0; trial < 200; trial++)
        {
            var posterior = update.Apply(new([10, 5, 0, 0], 4 * RandomCovariance(4, random)), new(0, 11, 0.5));
            Assert.All(posterior.CovarianceMatrix().Evd().EigenValues, value => Assert.True(value.Real > -1e-7));
            fallbacks += posterior.Status == StepStatus.FellBack ? 1 : 0;
        }

        Assert.NotEqual(0, fallbacks);
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void ARangeFromTheEstimatedPositionLeavesItFinite(string kind)
    {
        var range = Compiled(2, x => [Symbol.Sqrt((x[0] * x[0]) + (x[1] * x[1]))]);
        var posterior = Kinds.Update(kind, new(range, Skewed(0.1))).Apply(new([0, 0], Identity(2)), new(0, 1));

        // Only a Jacobian is undefined there; points around the estimate have ranges like any others.
        Assert.Equal(kind is "ekf" or "qekf" or "gmekf", posterior.Status == StepStatus.Skipped);
        Assert.All([.. posterior.Mean, .. posterior.CovarianceMatrix().Enumerate()], value => Assert.True(double.IsFinite(value)));
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void APredictionThatOverflowsFailsAndStaysFailed(string kind)
    {
        var filter = Kinds.Filter(kind, Dynamics.Discrete(Opaque(Rows([1e200]))), new(Opaque(Identity(1)), Noise.Gaussian(1)));

        Assert.All(
            filter.Scan(Estimate.FromVariances([1], [1]), [new(1, 0), new(2, 0)]),
            estimate => Assert.Equal(StepStatus.Failed, estimate.Status));
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void AGateLeavesAnOutlierOut(string kind)
    {
        var update = Kinds.Update(kind, new(Opaque(Identity(1)), Noise.Gaussian(1))) with { Gate = 30 };
        var prior = Estimate.FromVariances([3], [1]);
        var gated = update.Apply(prior, new(0, 13));

        Assert.Equal(StepStatus.Gated, gated.Status);
        Assert.Equal(50, gated.Nis, 0.2);
        Close.Equal(Gaussian.Of(prior), gated, 0);
        Assert.NotEqual(StepStatus.Gated, update.Apply(prior, new(0, 10)).Status);
    }
}
