using Qkf.Filters;
using Qkf.Filters.Steps;
using static Qkf.Scenarios.Tests.Motion.Flows;

namespace Qkf.Scenarios.Tests.Motion;

public class SwitchTests
{
    private const string Burn = "x' = v; v' = 0.05*(sign(t-130) - sign(t-150))";

    public static TheoryData<string> Kinds => [.. FilterKind.All.Select(kind => kind.Name)];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_kind_of_filter_has_the_known_answers(string kind)
    {
        Near([920, 2], Predicted(Burn, [0, 0], 600), 1e-9);
        Near([920, 2, 0], Predicted(Burn + "; w' = -w^3", [0, 0, 0], 600), 1e-9);
        Near([12.25, 7], Predicted("x' = v; v' = 1 + sign(t-8.5)", [0, 0], 12), 1e-9);

        const string Drag = "y' = vy; vx' = -0.01*vx*sqrt(vx^2 + vy^2); vy' = -9.81 - 0.01*vy*sqrt(vx^2 + vy^2)";
        Near([100 - (100 * Math.Log(Math.Cosh(Math.Sqrt(0.0981))))], Predicted(Drag, [100, 0, 0], 1), 1e-9);

        IEnumerable<double> Predicted(string equations, double[] mean, double time)
        {
            var predict = Predict.Using(Parse(equations), FilterKind.All.Single(each => each.Name == kind).PredictMoments);
            var prior = Estimate.FromVariances(mean, [.. mean.Select(_ => 1e-20)]);
            var predicted = predict.Apply(prior, new(time));
            Assert.Equal(mean[0], predict.Smooth([prior, predicted])[0].Mean[0], 1e-6);
            return predicted.Mean.ToArray();
        }
    }

    [Theory]
    [InlineData("if(130 < t <= 130.001, 1000, 0)", 1)]
    [InlineData("max(0, 1 - abs(t - 333))", 1)]
    [InlineData("max(0, 1 - sqrt((t - 333)^2))", 1)]
    [InlineData("max(0, 1 - (t - 77)^2)", 4 / 3.0)]
    [InlineData("min(1, max(0, t - 590))", 9.5)]
    [InlineData("mod(t, 7) < 0.01", 0.86)]
    [InlineData("mod(t, 60)", 18_000)]
    [InlineData("floor(t / 100) + ceil(t / 250)", 1500 + 1050)]
    [InlineData("floor(t - 400) - floor(t - 400.25)", 150)]
    [InlineData("((t - 91)/2)^4 < 1", 4)]
    [InlineData("sign(abs(t) - t) + abs(max(0.1*t, t/10) - t/10) + 1", 600)]
    [InlineData("exp(-((t - 300)/2)^2)", 3.5449077018110318)]
    [InlineData("exp(-((t - 417)/0.01)^2)", 0.017724538509055160)]
    [InlineData("2^(-(t - 417)^2)", 2.1289340388624525)]
    [InlineData("exp(-((t - 91)/2)^8)", 3.7669707993988060)]
    [InlineData("tanh(t - 130) - tanh(t - 130.01)", 0.02)]
    [InlineData("1/(1 + exp(50*(130 - t))) - 1/(1 + exp(50*(131 - t)))", 1)]
    [InlineData("1/cosh(t - 222)^2", 2)]
    [InlineData("1/(1 + ((t - 417)/0.1)^8)", 0.20523443059540617)]
    [InlineData("sin(2*pi*t/(600/1680))^2", 300)]
    [InlineData("(t/600)^15", 37.5)]
    [InlineData("sqrt(max(t - 591, 0))", 18)]
    public void No_input_is_stepped_over(string input, double area)
    {
        Parse($"x' = {input}").Arrives([0], 0, 600, [area]);
        Parse($"x' = x*({input})/{area:R}").Arrives([1], 0, 600, [Math.E]);
    }

    [Fact]
    public void Thousands_of_switches_are_each_found()
    {
        var phase = 50 * 60.0 % Math.Tau;
        Parse("x' = sign(sin(50*t))").Arrives([1], 0, 60, [1 + (Math.Min(phase, Math.Tau - phase) / 50)]);
        Parse("x' = sin(t) > 0.9999").Arrives([0], 0, 20 * Math.PI, [20 * Math.Acos(0.9999)]);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(-500)]
    [InlineData(1.7e9)]
    public void Random_burns_follow_their_closed_form_wherever_the_rows_fall(double origin)
    {
        var random = new Random(1);
        for (var trial = 0; trial < 12; trial++)
        {
            // Every third burn starts and ends exactly on rows.
            var start = origin + (trial % 3 == 0 ? 100 * random.Next(5) : 500 * random.NextDouble());
            var end = start + (trial % 3 == 0 ? 100 : Math.Pow(10, 2 - (4 * random.NextDouble())));
            var burn = trial % 2 == 0
                ? Of($"x' = v; v' = -0.01*v + (sign(t - {start:R}) - sign(t - {end:R}))/2")
                : Of($"x' = v; v' = -0.01*v + if(t > {start:R} and t <= {end:R}, 1, 0)");
            var speed = 100 * (Math.Exp(-0.01 * (origin + 600 - end)) - Math.Exp(-0.01 * (origin + 600 - start)));
            foreach (var steps in new[] { 1, 6 })
                Near([100 * (end - start - speed), speed], burn.InSteps([0, 0], origin, 600, steps).State, origin > 0 ? 1e-4 : 1e-9);
        }
    }

    [Fact]
    public void A_date_for_a_time_costs_no_more_than_its_rounding()
    {
        const double Now = 1.7e9;
        Parse("x' = v; v' = 0.05*(sign(t-1700000130) - sign(t-1700000150))").Arrives([0, 0], Now, 600, [920, 2]);
        Parse("x' = exp(-((t - 1700000300)/2)^2)").Arrives([0], Now, 600, [2 * Math.Sqrt(Math.PI)], 1e-6);
        Parse("x' = cos(t)", "1").Arrives([5], Now, 100, [5 + Math.Sin(Now + 100) - Math.Sin(Now)], 1e-6);
        Parse("x' = -1e4*(x - 2 - cos(t))", "1").Arrives([0], Now, 10, [2 + Math.Cos(Now + 10 - 1e-4)], 1e-6);
    }

    [Fact]
    public void A_switch_on_the_state_is_found_however_narrow()
    {
        // Over the strip, v² falls by twice the braking times its width.
        var after = Math.Sqrt(100 - 10);
        var left = 60 - 10 - ((10 - after) / 5);
        Parse("x' = v; v' = if(100 < x < 101, -5, 0)").Arrives([0, 10], 0, 60, [101 + (after * left), after]);
        Parse("x' = 1; y' = hypot(x - 300, 0.6) < 1").Arrives([0, 0], 0, 600, [600, 1.6]);
        Parse("x' = 1; y' = exp(-((x - 417)/2)^2)").Arrives([0, 0], 0, 600, [600, 2 * Math.Sqrt(Math.PI)]);
        Parse("x' = v; v' = -sign(v)").Arrives([0, 3], 0, 10, [4.5, 0]);
        Parse("x' = v; v' = 1 - v*abs(v)").Arrives([0, 0], 0, 2, [Math.Log(Math.Cosh(2)), Math.Tanh(2)]);
        Parse("h' = -sqrt(max(h, 0)); y' = h").Arrives([1, 0], 0, 5, [0, 2 / 3.0]);
    }

    [Fact]
    public void A_flow_may_start_where_it_has_no_slope()
    {
        // A tank filled from empty has √h = s at t = −2 (s + ln(1 − s)), and the slope of a flow in one state is the ratio of its rates.
        var step = Parse("h' = 1 - sqrt(h)").From([0], 0, -2 * (0.5 + Math.Log(0.5)));
        Near([0.25, 0.5], [step.Next[0], step.Jacobian()[0, 0]], 1e-8);
        Parse("s' = hypot(vx, vy); vx' = 3; vy' = 4").Arrives([0, 0, 0], 0, 2, [10, 6, 8]);
    }

    [Theory]
    [InlineData("x' = v; v' = -sign(x)")]
    [InlineData("x' = 0; v' = if(t > 3*x, 2, 0)")]
    [InlineData("x' = v; v' = -x - if(x > 0.2, 0.3*v, 0) + floor(v)/10")]
    public void The_jacobian_includes_the_moving_instant_of_a_switch(string equations)
    {
        var dynamics = Parse(equations, "[0.1, 0.2]");
        double[] state = [1, 0.3];
        var step = dynamics.From(state, 0, 7);
        Assert.Null(step.Failure);
        for (var j = 0; j < 2; j++)
        {
            var (above, below) = (Moved(j, 1e-5), Moved(j, -1e-5));
            for (var i = 0; i < 2; i++)
                Assert.Equal((above[i] - below[i]) / 2e-5, step.Jacobian()[i, j], 1e-5);
        }

        Near(dynamics.InSteps(state, 0, 7, 50).Q, step.NoiseCovariance(), 1e-7);

        double[] Moved(int j, double by) => [.. dynamics.From([.. state.Select((x, i) => i == j ? x + by : x)], 0, 7).Next];
    }

    [Theory]
    [InlineData("x' = 0.5 - sign(x)", "From time 2 a switch on the state flips")]
    [InlineData("x' = x^2", "at time 1")]
    [InlineData("x' = 1/(t - 3.3)", "pole")]
    [InlineData("x' = 1/(t - 3.3)^2", "pole")]
    [InlineData("x' = sqrt(2 - t)", "no finite value at time 2")]
    [InlineData("x' = sqrt(x - 1)", "no finite slope")]
    [InlineData("x' = sin(1e7*t)", "The integrator gave up")]
    public void What_cannot_be_integrated_says_why(string equations, string expected)
    {
        var step = Parse(equations).From([1], 0, 10);

        Assert.Equal(double.NaN, step.Next[0]);
        Assert.Contains(expected, step.Failure, StringComparison.Ordinal);
    }

    [Fact]
    public void A_model_in_code_names_its_instants_or_a_largest_step()
    {
        var burn = Model.FromFunction(2, 2, (x, at, rates) => (rates[0], rates[1]) = (x[1], at.Time is >= 130 and < 130.5 ? 4 : 0));

        Dynamics.Continuous(burn with { SwitchingTimes = [130.5, 130, 900, -1] }).Arrives([0, 0], 0, 600, [939.5, 2]);
        Dynamics.Continuous(burn with { LargestStep = 0.45 }).Arrives([0, 0], 0, 600, [939.5, 2]);
        Dynamics.Continuous(burn).Arrives([0, 0], 0, 130, [0, 0]);
        Dynamics.Continuous(burn).Arrives([0, 0], 129.9, 0.5, [0.32, 1.6]);
        Assert.Throws<ArgumentException>(() => burn with { LargestStep = 0 });
        Assert.Throws<ArgumentException>(() => burn with { SwitchingTimes = [double.NaN] });
    }
}
