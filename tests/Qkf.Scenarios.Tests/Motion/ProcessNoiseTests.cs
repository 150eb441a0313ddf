using MathNet.Numerics.LinearAlgebra;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using Qkf.Filters.Steps;
using static Qkf.Scenarios.Tests.Motion.Flows;

namespace Qkf.Scenarios.Tests.Motion;

public class ProcessNoiseTests
{
    // From x = 2 at time 1, for 3 units of time, with u = 5.
    [Theory]
    [InlineData("derivative", "0", "u", 15)]
    [InlineData("derivative", "0", "1/dt", 1)]
    [InlineData("derivative", "0", "t^2", 21)]
    [InlineData("derivative", "0", "if(2 < t < 2.001, 1000, 0)", 1)]
    [InlineData("derivative", "-1e3*(x - 2)", "u", 0.0025)]
    [InlineData("next", "x + 1", "x*u + t*dt", 13)]
    public void The_noise_may_read_states_inputs_and_the_clock(string form, string formula, string noise, double variance)
    {
        var dynamics = Parse($"x' = {formula}", $"'{noise}'", form);
        FiltersPredict(variance, dynamics);

        var random = new RandomStream(1);
        var mean = dynamics.From([2], 1, 3, 5).Next[0];
        Assert.Equal(variance, Enumerable.Range(0, 4000).Average(_ => Math.Pow(Draw() - mean, 2)), 0.1 * variance);

        double Draw()
        {
            double[] state = [2];
            MotionSampler.Of(dynamics).Advance(state, new(1, 3, [5]), random);
            return state[0];
        }
    }

    // The truth's variance is another, since its density follows each path: see StochasticLawTests.
    [Fact]
    public void A_filter_takes_a_density_along_the_path_of_its_mean() => FiltersPredict(39, Parse("x' = 1", "'x^2'"));

    [Fact]
    public void A_step_length_gives_the_textbook_matrix_of_constant_velocity()
    {
        var discrete = Parse("x' = x + dt*v; v' = v", "[['dt^3/3', 'dt^2/2'], ['dt^2/2', 'dt']]", "next");
        foreach (var dt in new[] { 1e-3, 0.7, 40 })
        {
            Near(
                Parse("x' = v; v' = 0", "[0, 1]").From([0, 0], 0, dt).NoiseCovariance(),
                discrete.From([0, 0], 0, dt).NoiseCovariance(),
                1e-12);
        }
    }

    [Theory]
    [InlineData("derivative", "[0, 'u']", -1, "The noise_density of v is -1 at time 0. It must not be negative.")]
    [InlineData(
        "derivative", "[0, 'u']", double.NaN, "The noise_density of v has no finite value at time 0. It reads u, which is missing.")]
    [InlineData("derivative", "['1 - t', 0]", 0, "The noise_density of x is -1 at time 2.")]
    [InlineData("derivative", "[0, 'if(1 < t < 1.5, -3, 1)']", 0, "The noise_density of v is -3 at time 1.5.")]
    [InlineData("next", "['log(x)', 0]", 0, "The noise_variance of x has no finite value at time 0.")]
    [InlineData("next", "[[1, 'u'], ['u', 1]]", 2, "between x and v is 2 at time 0. That is a correlation beyond 1.")]
    [InlineData("next", "[[1, 'u'], [0, 1]]", 0.5, "must be symmetric")]
    public void An_impossible_value_is_named(string form, string noise, double input, string expected)
    {
        var fault = Assert.ThrowsAny<ArgumentException>(() => Parse("x' = v; v' = 0", noise, form).From([0, 0], 0, 2, input));

        Assert.Contains(expected, fault.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_negative_constant_beside_a_formula_is_refused_at_once() => Assert.Contains(
        "noise_density[0]", Assert.Throws<InputException>(() => Parse("x' = v; v' = 0", "[-1, 'u']")).Message, StringComparison.Ordinal);

    [Theory]
    [MemberData(nameof(SwitchTests.Kinds), MemberType = typeof(SwitchTests))]
    public void A_users_own_dynamics_and_noise_in_code_equal_the_same_in_formulas(string kind)
    {
        var moments = FilterKind.All.Single(each => each.Name == kind).PredictMoments;
        var prior = Estimate.FromVariances([1], [2]);
        var expected = Predict.Using(Parse("x' = -x/4", "'6'"), moments).Apply(prior, new(3));
        var decay = Model.Linear(Matrix<double>.Build.Dense(1, 1, -0.25));
        Dynamics[] same =
            [new Decay(1) with { Time = 4 }, Dynamics.Continuous(decay).WithNoise(Model.FromFunction(1, 1, (_, _, d) => d[0] = 6))];
        foreach (var predicted in same.Select(dynamics => Predict.Using(dynamics, moments).Apply(prior, new(3))))
            Near([expected.Mean[0], expected.Variance(0)], [predicted.Mean[0], predicted.Variance(0)], 1e-8);
    }

    private sealed record Decay(double Time) : CustomDynamics(size: 1)
    {
        public override void Advance(ReadOnlySpan<double> state, in ModelContext context, Span<double> next) =>
            next[0] = state[0] * Math.Exp(-context.Dt / Time);

        public override void NoiseCovariance(ReadOnlySpan<double> state, in ModelContext context, Span<double> covariance) =>
            covariance[0] = 3 * Time * (1 - Math.Exp(-2 * context.Dt / Time));
    }

    private static void FiltersPredict(double variance, Dynamics dynamics)
    {
        foreach (var kind in FilterKind.All.Where(kind => !kind.IsEnsemble))
        {
            var prior = Estimate.FromVariances([2], [0]) with { Time = 1 };
            var predicted = Predict.Using(dynamics, kind.PredictMoments).Apply(prior, new(4) { Inputs = [5] });
            Assert.Equal(variance, predicted.Variance(0), 1e-8 * variance);
        }
    }
}
