using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Filters.Sampling;
using static Qkf.Scenarios.Tests.Motion.Flows;

namespace Qkf.Scenarios.Tests.Truth;

/// <summary>A true state has the law of its stochastic equation, whatever the step. The bounds are four standard errors.</summary>
public class StochasticLawTests
{
    private const string Boat = "x' = cos(h); y' = sin(h); h' = 0";

    [Theory]
    [InlineData(0.06, 1, 4000)]
    [InlineData(60, 100, 400)]
    [InlineData(60, 10, 2000)]
    [InlineData(60, 1, 8000)]
    [InlineData(6000, 1, 2000)]
    public void A_wandering_heading_shortens_the_way_as_the_closed_form_says(double time, int steps, int runs)
    {
        var ends = Ends(Parse(Boat, "[0, 0, 0.01]"), [0, 0, 0], time, steps, runs);

        HasMoments(AlongTrack(0.01, time), ends);
        Assert.InRange(ends.Max(), -time, time);
    }

    [Fact]
    public void So_it_does_for_a_model_in_code()
    {
        var derivative = Model.FromFunction(3, 3, (x, _, rate) => (rate[0], rate[1], rate[2]) = (Math.Cos(x[2]), Math.Sin(x[2]), 0));
        var dynamics = Dynamics.Continuous(derivative, Matrix<double>.Build.DenseOfDiagonalArray([0, 0, 0.01]));

        HasMoments(AlongTrack(0.01, 60), Ends(dynamics, [0, 0, 0], 60, 1, 1000));
    }

    [Fact]
    public void A_part_of_a_step_reads_the_whole_step_as_dt() =>
        HasMoments(AlongTrack(0.01, 60), Ends(Parse("x' = cos(h)*dt/(12*u); h' = 0", "[0, '0.6/dt']"), [0, 0], 60, 1, 2000));

    // For v' = -U'(v) with the density D, the stationary density is exp(-2 U / D).
    [Theory]
    [InlineData("drag", 0.05, 1)]
    [InlineData("drag", 0.5, 1)]
    [InlineData("drag", 5, 1)]
    [InlineData("drag", 50, 1)]
    [InlineData("friction", 0.01, 0.3)]
    [InlineData("friction", 1, 0.3)]
    [InlineData("smooth friction", 1, 0.3)]
    [InlineData("two wells", 10, 10)]
    public void A_long_run_has_the_stationary_law(string name, double dt, double memory)
    {
        (string Rate, Func<double, double> Potential, double Density) system = name switch
        {
            "drag" => ("-v*abs(v)", v => Math.Pow(Math.Abs(v), 3) / 3, 1),
            "friction" => ("-sign(v)", Math.Abs, 0.1),
            "smooth friction" => ("-tanh(v/0.01)", v => 0.01 * Math.Log(Math.Cosh(v / 0.01)), 0.1),
            _ => ("v - v^3", v => (Math.Pow(v, 4) / 4) - (v * v / 2), 0.5),
        };
        var dynamics = Parse($"v' = {system.Rate}", FormattableString.Invariant($"{system.Density}"));

        HasMoments(Stationary(system.Potential, system.Density), Samples(dynamics, dt, memory, 1500));
    }

    // Its flow has no solution where the force is less than the friction, so a filter fails on it. A truth need not.
    [Fact]
    public void Noise_carries_a_state_along_a_switch_on_which_it_would_stick() =>
        HasMoments(Stationary(v => Math.Abs(v) - (0.5 * v), 0.1), Samples(Parse("v' = 0.5 - sign(v)", "0.1"), 1, 1, 150));

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    public void A_noise_in_proportion_to_the_state_makes_it_lognormal(int steps) =>
        HasMoments((-0.25, 0.5), Array.ConvertAll(Ends(Parse("x' = 0", "'0.5*x^2'"), [1], 1, steps, 2000), Math.Log));

    // The process of Cox, Ingersoll and Ross. It has a gamma law, and never reaches zero.
    [Fact]
    public void A_noise_that_fades_at_zero_keeps_its_state_above_it() =>
        HasMoments((1, 0.45), Samples(Parse("x' = 1 - x", "'0.9*x'"), 2, 4, 5000, start: 1));

    // The length of a Gauss-Markov vector in three dimensions, which has Maxwell's law.
    [Fact]
    public void A_pole_that_repels_is_never_crossed()
    {
        var sample = Samples(Parse("r' = 1/r - r", "1"), 5, 5, 1500, start: 1);

        HasMoments((2 / Math.Sqrt(Math.PI), 1.5 - (4 / Math.PI)), sample);
        Assert.True(sample.Min() > 0);
    }

    [Fact]
    public void A_state_that_follows_a_noisy_one_at_once_has_its_law() =>
        HasMoments((0, 0.5 - (0.5 * Math.Exp(-2))), Ends(Parse("s' = 1e7*(sin(h) - s); h' = 0", "[0, 1]"), [0, 0], 1, 1, 100));

    [Fact]
    public void The_time_spent_below_zero_has_the_arcsine_law() =>
        HasMoments((0.5, 0.125), Ends(Parse("e' = if(w < 0, 1, 0); w' = 0", "[0, 1]"), [0, 0], 1, 1, 800));

    [Fact]
    public void A_burst_of_noise_is_not_stepped_over() =>
        HasMoments((0, 1), Ends(Parse("h' = 0; x' = cos(h)", "['if(0.3 < t < 0.301, 1000, 0)', 0]"), [0, 0], 1, 1, 1000));

    // At either end of the step the derivative is linear all around the state.
    [Fact]
    public void Curvature_in_the_middle_of_a_step_is_found()
    {
        var ends = Ends(Parse("x' = if(0.25 < t < 0.75, w^2, 0); w' = 0", "[0, 1]"), [0, 0], 1, 1, 1000);

        Assert.Equal(0.25, ends.Average(), 4 * Math.Sqrt(ends.Average(x => x * x) / ends.Length));
    }

    [Theory]
    [InlineData("x' = v; v' = -x - 0.1*v", "[0, 1]", 3)]
    [InlineData("x' = v; v' = -398600/x^2", "[0, 1e-12]", 20)]
    [InlineData("x' = -x*abs(x)*1e-9; v' = -100*v", "[0, 1]", 20)]
    public void Where_one_part_is_enough_the_step_is_one_draw_from_the_linearised_noise(string equations, string density, double dt)
    {
        var dynamics = Parse(equations, density);
        double[] state = [26560, 1];
        var step = dynamics.From(state, 0, dt);
        var (q, twin) = (step.NoiseCovariance(), new RandomStream(1));
        double first = twin.NextGaussian(), second = twin.NextGaussian(), slope = q[0, 0] > 0 ? q[1, 0] / Math.Sqrt(q[0, 0]) : 0;

        MotionSampler.Of(dynamics).Advance(state, new(0, dt, [0]), new RandomStream(1));

        Assert.Equal(Math.Sqrt(q[0, 0]) * first, state[0] - step.Next[0], 1e-10);
        Assert.Equal((slope * first) + (Math.Sqrt(q[1, 1] - (slope * slope)) * second), state[1] - step.Next[1], 1e-10);
    }

    [Theory]
    [InlineData("v' = -1e9*v^3", "1e9", "would take more than 1,048,576 parts")]
    [InlineData("v' = -sqrt(v) - 1", "0.1", "The derivative has no finite value at time")]
    public void A_step_that_cannot_be_drawn_says_why(string equation, string density, string cause)
    {
        double[] state = [1];

        var failure = MotionSampler.Of(Parse(equation, density)).Advance(state, new(0, 100, [0]), new RandomStream(1));

        Assert.Contains(cause, failure);
        Assert.Equal(double.NaN, state[0]);
    }

    /// <summary>Of <c>∫ cos h dt</c>, where h is a Brownian motion of density q.</summary>
    private static (double Mean, double Variance) AlongTrack(double q, double time)
    {
        var a = q / 2;
        double Decayed(double rate) => -SpecialFunctions.Expm1(-rate * time) / rate;
        var square = ((time - Decayed(a)) / a) + ((Decayed(a) - Decayed(4 * a)) / (3 * a));
        return (Decayed(a), q * time < 0.01 ? q * q * Math.Pow(time, 4) / 12 : square - (Decayed(a) * Decayed(a)));
    }

    private static (double Mean, double Variance) Stationary(Func<double, double> potential, double density)
    {
        double Moment(int power) => Integrate.OnClosedInterval(v => Weighted(v, power) + Weighted(-v, power), 0, 4);
        double Weighted(double v, int power) => Math.Pow(v, power) * Math.Exp(-2 * potential(v) / density);
        var mean = Moment(1) / Moment(0);
        return (mean, (Moment(2) / Moment(0)) - (mean * mean));
    }

    /// <summary>The first state at the end of each run.</summary>
    private static double[] Ends(Dynamics dynamics, double[] start, double time, int steps, int runs) =>
        [.. Enumerable.Range(0, runs).Select(run =>
        {
            var (state, random) = (start.ToArray(), new RandomStream(1, (ulong)run));
            for (var k = 0; k < steps; k++)
                Assert.Null(MotionSampler.Of(dynamics).Advance(state, new(k * time / steps, time / steps, [5]), random));
            return state[0];
        })];

    /// <summary>One run's state, each time that it has forgotten the last.</summary>
    private static double[] Samples(Dynamics dynamics, double dt, double memory, int count, double start = 0)
    {
        var (state, random) = (new[] { start }, new RandomStream(1));
        return [.. Enumerable.Range(0, count).Select(_ =>
        {
            for (var k = 0; k < memory / dt; k++)
                Assert.Null(MotionSampler.Of(dynamics).Advance(state, new(0, dt, [5]), random));
            return state[0];
        })];
    }

    private static void HasMoments((double Mean, double Variance) expected, double[] sample)
    {
        var squares = Array.ConvertAll(sample, x => (x - expected.Mean) * (x - expected.Mean));
        var spread = Math.Sqrt(squares.Average(square => Math.Pow(square - expected.Variance, 2)));
        Assert.Equal(expected.Mean, sample.Average(), 4 * Math.Sqrt(expected.Variance / sample.Length));
        Assert.Equal(expected.Variance, squares.Average(), Math.Min(4 * spread / Math.Sqrt(sample.Length), 0.75 * expected.Variance));
    }
}
