using Qkf.Filters.Models;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Numerics.Symbolic;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Motion;

public class FlowTests
{
    [Theory]
    [MemberData(nameof(Kinds.Deterministic), MemberType = typeof(Kinds))]
    public void ConstantVelocityHasItsTextbookNoise(string kind)
    {
        foreach (var model in new Func<Matrix, Model>[] { Model.Linear, Opaque })
        {
            var predict = Kinds.Predict(kind, Dynamics.Continuous(model(Rows([0, 1], [0, 0])), Diagonal(0, 3)));
            var prior = new Estimate([1, 2], Rows([2, 0.5], [0.5, 1]));
            foreach (var dt in new[] { 1e-3, 0.7, 10, 0.7, 1e4 })
            {
                var noise = 3 * Rows([dt * dt * dt / 3, dt * dt / 2], [dt * dt / 2, dt]);
                Close.Equal(Gaussian.Of(prior).Predict(Rows([1, dt], [0, 1]), noise), predict.Apply(prior, new(dt)));
            }
        }
    }

    [Fact]
    public void AnOscillatorTurnsExactly()
    {
        var predict = Predict.Linearized(Dynamics.Continuous(Model.Linear(Rows([0, 1], [-1, 0])), Identity(2)));
        var prior = Estimate.FromVariances([1, 2], [1, 4]);
        var (sin, cos) = Math.SinCos(100);

        Close.Equal(Gaussian.Of(prior).Predict(Rows([cos, sin], [-sin, cos]), 100 * Identity(2)), predict.Apply(prior, new(100)), 1e-12);
    }

    [Fact]
    public void AFastDecayOverALongGapReachesItsSteadyState()
    {
        var decay = Dynamics.Continuous(Compiled(1, x => [-1000 * (x[0] - 5)]), Diagonal(4));
        var predicted = Predict.Linearized(decay).Apply(Estimate.FromVariances([0], [1]), new(1e4));

        Close.Equal(new Gaussian(Vector.Build.Dense(1, 5), Diagonal(4 / 2000.0)), predicted, 1e-12);
    }

    [Fact]
    public void ANonlinearFlowFollowsItsClosedForm()
    {
        // The logistic curve x = x₀ eᵗ / (1 − x₀ + x₀ eᵗ), whose slope in x₀ is eᵗ over the square of that denominator.
        var logistic = Dynamics.Continuous(Compiled(1, x => [x[0] * (1 - x[0])]));
        var predicted = Predict.Linearized(logistic).Apply(Estimate.FromVariances([0.1], [1]), new(3));
        var denominator = 0.9 + (0.1 * Math.Exp(3));

        Assert.Equal(0.1 * Math.Exp(3) / denominator, predicted.Mean[0], 1e-9);
        Assert.Equal(Math.Exp(6) / Math.Pow(denominator, 4), predicted.Variance(0), 1e-6);
    }

    [Fact]
    public void AFlowThatReadsTheTimeIsIntegrated()
    {
        var builder = new ModelBuilder(1);
        var dynamics = Dynamics.Continuous(builder.Build(Symbol.Apply(Operation.Cos, builder.Time)));
        var predicted = Predict.Linearized(dynamics).Apply(Estimate.FromVariances([2], [1]) with { Time = 1 }, new(8));

        Assert.Equal(2 + Math.Sin(8) - Math.Sin(1), predicted.Mean[0], 1e-8);
    }

    [Fact]
    public void AFlowThatBlowsUpFails()
    {
        var dynamics = Dynamics.Continuous(Compiled(1, x => [x[0] * x[0]]));

        Assert.Equal(StepStatus.Failed, Predict.Linearized(dynamics).Apply(Estimate.FromVariances([1], [1]), new(2)).Status);
    }

    [Theory]
    [MemberData(nameof(Kinds.All), MemberType = typeof(Kinds))]
    public void InputsHoldFromTheRowAtWhichAStepStarts(string kind)
    {
        var builder = new ModelBuilder(1);
        var predict = Kinds.Predict(kind, Dynamics.Continuous(builder.Build(builder.Input(0))));
        Observation[] rows = [new(0) { Inputs = [1] }, new(2) { Inputs = [10] }, new(3) { Inputs = [double.NaN] }, new(4) { Inputs = [0] }];

        Close.Equal([0, 2, 12, 22], [.. predict.Scan(Estimate.FromVariances([0], [1]), rows).Select(estimate => estimate.Mean[0])]);
    }

    [Fact]
    public void SimulatedNoiseHasTheDiscretisedCovariance()
    {
        var (dynamics, random) = (Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0])), Diagonal(0, 3)), new RandomStream(1));
        var draws = Matrix.Build.DenseOfRowArrays(Enumerable.Range(0, 100_000).Select(_ =>
        {
            var state = new double[2];
            MotionSampler.Of(dynamics).Advance(state, new(0, 2, []), random);
            return state;
        }));

        Close.Equal(Rows([8, 6], [6, 6]), draws.TransposeThisAndMultiply(draws) / draws.RowCount, 0.02);
    }
}
