using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Updates;

public class KnownAnswerTests
{
    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void OneSkewedComponent(string kind)
    {
        foreach (var model in new[] { Model.Linear(Identity(1)), Opaque(Identity(1)) })
        {
            var update = Kinds.Update(kind, new(model, Skewed())) with { Safeguard = false };
            var posterior = update.Apply(Estimate.FromVariances([0], [1]), new(0, 2));

            Assert.Equal(0.699055090034, posterior.Mean[0], 1e-11);
            Assert.Equal(0.564895703334, posterior.Variance(0), 1e-11);
            Assert.Equal(StepStatus.Quadratic, posterior.Status);
            Assert.Equal(2, posterior.Residual[0], 1e-12);
            Assert.Equal(4 / (1 + (114 / 18.0)), posterior.Nis, 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.DeterministicQuadratic), MemberType = typeof(Kinds))]
    public void TwoSkewedComponents(string kind)
    {
        foreach (var model in new[] { Model.Linear(Rows([1, 0], [1, 1])), Opaque(Rows([1, 0], [1, 1])) })
        {
            var update = Kinds.Update(kind, new(model, Skewed().Repeat(2))) with { Safeguard = false };
            var posterior = update.Apply(new([0, 0], Rows([2, 0.5], [0.5, 1])), new(0, 2, -1));

            Close.Equal([0.286008346598, -0.477276899909], posterior.Mean, 1e-11);
            Close.Equal(Rows([0.566306136377, -0.075146486189], [-0.075146486189, 0.633573135231]), posterior.CovarianceMatrix(), 1e-11);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void LinearGaussianProblemsGiveTheKalmanFilter(string kind)
    {
        var random = new Random(1);
        foreach (var (n, m) in new[] { (1, 1), (2, 3), (4, 2), (7, 4), (20, 6), (33, 2) })
        {
            Matrix f = RandomMatrix(n, n, random) / Math.Sqrt(n), h = RandomMatrix(m, n, random);
            Matrix q = RandomCovariance(n, random), r = RandomCovariance(m, random);
            foreach (var model in new Func<Matrix, Model>[] { Model.Linear, Opaque })
            {
                var filter = Kinds.Filter(kind, Dynamics.Discrete(model(f), q), new(model(h), Noise.Gaussian(r)));
                var estimate = new Estimate(RandomVector(n, random), RandomCovariance(n, random));
                var expected = Gaussian.Of(estimate);
                for (var step = 1; step <= 5; step++)
                {
                    var y = RandomVector(m, random);
                    estimate = filter.Apply(estimate, new(step, y));
                    expected = expected.Predict(f, q).Update(h, r, y);
                    Close.Equal(expected, estimate);
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ProcessNoiseReachesTheUpdate(string kind)
    {
        var filter = Kinds.Filter(kind, Dynamics.Discrete(Opaque(Identity(1)), Identity(1)), new(Opaque(Identity(1)), Noise.Gaussian(1)));
        var posterior = filter.Apply(Estimate.FromVariances([0], [1]), new(1, 1));

        Close.Equal([2 / 3.0, 2 / 3.0], [posterior.Mean[0], posterior.Variance(0)], 1e-12);
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void UnitsDoNotMatter(string kind)
    {
        Close.Equal(Solve(1, 1), Solve(1e-3, 1));
        Close.Equal(Solve(1, 1), Solve(1, 1e6));
        Close.Equal(Solve(1, 1), Solve(1e9, 1e-6));

        double[] Solve(double metre, double radian)
        {
            var model = Model.FromFormula(2, 2, new ScaledRadar(radian));
            var update = Kinds.Update(kind, new(model, Noise.Independent(Skewed(5 * metre), Skewed(1e-3 * radian))));
            var prior = new Estimate([3000 * metre, 4000 * metre], Rows([400, 100], [100, 900]) * metre * metre);
            var posterior = update.Apply(prior, new(0, 5012 * metre, 0.93 * radian));
            var usual = update.IsQuadratic ? StepStatus.Quadratic : update.Shadow ? StepStatus.Nonlinear : StepStatus.Linear;
            Assert.Equal(usual, posterior.Status);
            var correction = posterior.MeanVector() - prior.MeanVector();
            return [.. correction / metre, .. (posterior.CovarianceMatrix() / metre / metre).Enumerate()];
        }
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ANoiseMeanIsABias(string kind)
    {
        var prior = Estimate.FromVariances([0], [1]);
        var plain = Kinds.Update(kind, new(Opaque(Identity(1)), Skewed())).Apply(prior, new(0, 2));
        var biased = Kinds.Update(kind, new(Opaque(Identity(1)), Skewed().WithMean(10))).Apply(prior, new(0, 12));

        Close.Equal(Gaussian.Of(plain), biased);
    }

    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void AMissingComponentLeavesTheSmallerSensor(string kind)
    {
        var prior = new Estimate([0, 1], Rows([2, 0.5], [0.5, 1]));
        var partial = Kinds.Update(kind, new(Opaque(Rows([1, 0], [3, 1], [1, 1])), Skewed().Repeat(3)))
            .Apply(prior, new(0, 2, double.NaN, -1));
        var smaller = Kinds.Update(kind, new(Opaque(Rows([1, 0], [1, 1])), Skewed().Repeat(2))).Apply(prior, new(0, 2, -1));

        Close.Equal(Gaussian.Of(smaller), partial);
        Assert.Equal(smaller.Nis, partial.Nis, 1e-12);
        Assert.True(double.IsNaN(partial.Residual[1]));
    }

    private sealed record ScaledRadar(double Radian) : IFormula
    {
        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T>
        {
            output[0] = T.Sqrt((state[0] * state[0]) + (state[1] * state[1]));
            output[1] = Radian * T.Atan2(state[1], state[0]);
        }
    }
}
