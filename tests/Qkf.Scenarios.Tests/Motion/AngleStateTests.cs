using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Filters.Steps;

namespace Qkf.Scenarios.Tests.Motion;

/// <summary>A derivative reads an angle state between −π and π, however far it turns within a step.</summary>
public class AngleStateTests
{
    public static TheoryData<string, double> Integrals => new()
    {
        { "if(u < 0, 1, 0)", 6 - Math.PI },
        { "u", Math.Pow(Math.Tau - 6, 2) / 2 },
        { "abs(u)", (Math.PI * Math.PI) - (Math.Pow(Math.Tau - 6, 2) / 2) },
        { "sin(u/2)", 2 - (2 * Math.Cos((Math.Tau - 6) / 2)) },
        { "cos(u)", Math.Sin(6) },
    };

    [Theory]
    [MemberData(nameof(Integrals))]
    public void The_truth_and_every_filter_integrate_the_wrapped_angle_whatever_the_step(string rate, double integral)
    {
        foreach (var steps in new[] { 1, 4 })
        {
            var scenario = Turning(rate, steps, "simulation.constants.one=1");
            foreach (var simulator in new[] { new Simulator(scenario, 1, 0), new Simulator(Turning(rate, steps), 1, 0) })
            {
                while (simulator.Step < steps)
                    simulator.Advance();
                Assert.Equal(integral, simulator.Truth[1], 1e-8);
            }

            foreach (var kind in FilterKind.All)
            {
                var times = Enumerable.Range(1, steps).Select(k => new Observation(6.0 * k / steps));
                var last = Predict.Using(scenario.Dynamics, kind.PredictMoments).Scan(scenario.Prior, times).Last();
                Assert.Equal(integral, last.Mean[1], 1e-8);
            }
        }
    }

    // Each rate is the same on both sides of the wrap, so it is the same at the two ends of a turn.
    [Theory]
    [InlineData("u^2", 2 * Math.PI * Math.PI * Math.PI / 3)]
    [InlineData("exp(-(u - 1)^2/1e-4)", 0.017724538509055)]
    public void A_step_of_many_turns_misses_none(string rate, double inOneTurn) =>
        Turning(rate, 1).Dynamics.Arrives([0, 0], 0, 9 * Math.Tau, [9 * Math.Tau, 9 * inOneTurn], 1e-8);

    [Fact]
    public void So_does_a_process_noise() =>
        Assert.Equal(
            6 - Math.PI,
            Turning("0", 1, "dynamics.noise_density=[0, 'if(u < 0, 1, 0)']").Dynamics.From([0, 0], 0, 6).NoiseCovariance()[1, 1],
            1e-7);

    [Fact]
    public void So_does_a_model_in_code()
    {
        var function = Model.FromFunction(2, 2, (x, _, rate) => (rate[0], rate[1]) = (1, x[0] < 0 ? 1 : 0));
        var linear = Model.Linear(Matrix<double>.Build.DenseOfRowArrays([0, 0, 1], [1, 0, 0], [0, 0, 0]));

        Assert.Equal(6 - Math.PI, Dynamics.Continuous(function).WithAngles([0]).From([0, 0], 0, 6).Next[1], 1e-6);
        Assert.Equal(Math.Pow(Math.Tau - 6, 2) / 2, Dynamics.Continuous(linear).WithAngles([0]).From([0, 0, 1], 0, 6).Next[1], 1e-8);
    }

    [Theory]
    [InlineData("sin(u) + cos(2*u - e)*tan(u/2)")]
    [InlineData("atan2(sin(1 - u), cos(1 - u))")]
    [InlineData("mod(u + pi, 2*pi)")]
    [InlineData("e")]
    public void A_formula_to_which_a_turn_makes_no_difference_is_left_as_it_is(string rate) =>
        Assert.Equal(Turning(rate, 1, "state.angles=[]").Dynamics, Turning(rate, 1).Dynamics);

    private static Scenario Turning(string rate, int steps, params string[] overrides) => Scenario.Parse(
        $$"""
        constants.one = 1
        state = { names = ["u", "e"], mean = 0, std = 0, angles = ["u"] }
        dynamics.derivative = ["one", "{{rate}}"]
        sensors.s = { measure.z = "e", noise.std = 1 }
        simulation = { dt = "6 / {{steps}}", steps = {{steps}} }
        """,
        overrides: overrides);
}
