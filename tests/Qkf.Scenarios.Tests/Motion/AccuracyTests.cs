using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Integration;
using Xunit.Abstractions;
using static Qkf.Scenarios.Tests.Motion.Flows;

namespace Qkf.Scenarios.Tests.Motion;

public class AccuracyTests(ITestOutputHelper output)
{
    private const double Mu = 398600.4418;
    private const string Robertson = "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2";

    private static readonly Dynamics Orbit = Of(
        $"x' = vx; y' = vy; z' = vz; vx' = {-Mu}*x/(x^2+y^2+z^2)^1.5; vy' = {-Mu}*y/(x^2+y^2+z^2)^1.5; vz' = {-Mu}*z/(x^2+y^2+z^2)^1.5",
        "[0, 0, 0, 1e-12, 1e-12, 1e-12]");

    public static TheoryData<string> Smooth =>
    [
        "x' = y; y' = -sin(x) - 0.1*y + cos(2*t)",
        "x' = y; y' = 2*(1 - x^2)*y - x",
        "x' = tanh(y) - atan(x) + exp(-x^2); y' = log(2 + cos(x)) - cbrt(3 + y) + tan(x/9)",
        "x' = asin(y/9) + acos(x/9) - sinh(x); y' = atan2(1 + x^2, y) - cosh(y/3) + (2 + x)^(y/3) - hypot(x, 1)^1.3",
        "x' = min(y, 0.5) - abs(x - 0.2); y' = max(-x, -0.6) + if(t > 2.5, -y/3, 0.1)",
    ];

    [Theory]
    [InlineData(26560, 3.355, 1.937, 14_400, 720)]
    [InlineData(26560, 3.355, 1.937, 14_400, 1)]
    [InlineData(6900, 4.5, 8.95, 86_400, 1)]
    [InlineData(6900, 4.5, 8.95, 86_400, 24)]
    [InlineData(6900, 4.5, 8.95, 86_400, 1440)]
    [InlineData(6700, 10.75, 0.5, 500_000, 7)]
    public void An_orbit_keeps_to_keplers_solution(double radius, double vy, double vz, double length, int steps)
    {
        double[] start = [radius, 0, 0, 0, vy, vz];
        var (state, f, q) = Orbit.InSteps(start, 0, length, steps);
        var (exact, exactF) = Kepler.After(start, length);
        var exactQ = Kepler.Noise(start, length, 1e-12);

        // Each block is judged by itself, since their units differ.
        int[] halves = [0, 3];
        var stateError = halves.Max(i => Error(Column(exact), Column(state), i, 0));
        var (errorOfF, errorOfQ) = (Worst(exactF, f), Worst(exactQ, q));
        output.WriteLine($"state {stateError:E1}, transition {errorOfF:E1}, noise {errorOfQ:E1}");
        Assert.InRange(stateError, 0, 1e-9);
        Assert.InRange(Math.Max(errorOfF, errorOfQ), 0, 1e-6);

        double Worst(Matrix<double> want, Matrix<double> got) => halves.Max(i => halves.Max(j => Error(want, got, i, j)));

        static Matrix<double> Column(double[] values) => Matrix<double>.Build.DenseOfColumnArrays(values);

        static double Error(Matrix<double> want, Matrix<double> got, int i, int j) =>
            (want - got).SubMatrix(i, 3, j, Math.Min(3, want.ColumnCount)).FrobeniusNorm()
            / want.SubMatrix(i, 3, j, Math.Min(3, want.ColumnCount)).FrobeniusNorm();
    }

    [Theory]
    [InlineData("0")]
    [InlineData("[1e-8, 1e-12, 1e-8]")]
    public void Robertsons_kinetics_take_few_steps(string noise)
    {
        // By Radau's method at a relative tolerance of 1e-13.
        double[] reference = [0.10730042853780, 4.8001669725717e-7, 0.89269909144550], values = new double[3 + 9 + 6];
        var dynamics = (IntegratedFlow)Parse(Robertson, noise);
        var outcome = dynamics.Integrate([1, 0, 0], new Leg(0, 1e4, []), values, new Workspace());

        output.WriteLine($"{outcome.Steps} steps, error {reference.Zip(values, (want, got) => Math.Abs((got / want) - 1)).Max():E1}");
        Assert.InRange(outcome.Steps, 1, 2000);
        dynamics.Arrives([1, 0, 0], 0, 1e4, reference, 1e-7);
        var (whole, parts) = (dynamics.InSteps([1, 0, 0], 0, 1e4, 1), dynamics.InSteps([1, 0, 0], 0, 1e4, 7));
        Near(parts.F, whole.F, 1e-6);
        Near(parts.Q, whole.Q, 1e-6);
    }

    [Fact]
    public void Stiff_flows_follow_their_closed_forms()
    {
        // Prothero and Robinson's equation, whose noise settles at the density over twice the rate.
        var forced = Parse("x' = -1e6*(x - sin(t)) + cos(t)", "4");
        forced.Arrives([3], 0, 100, [Math.Sin(100)], 1e-8);
        Assert.Equal(2e-6, forced.From([3], 0, 100).NoiseCovariance()[0, 0], 1e-12);

        Parse("x' = -1e7*(x - y^2); y' = -y/50 + (x - y^2)^2*1e-9").Arrives([1, 1], 0, 100, [Math.Exp(-4), Math.Exp(-2)], 1e-7);
        Parse("x' = -1e5*(x - (t > 40)); y' = x").Arrives([0, 0], 0, 100, [1, 60 - 1e-5], 1e-8);

        // Van der Pol's oscillator at 2, as in the test set of Hairer and Wanner.
        Parse("x' = y; y' = ((1 - x^2)*y - x)/1e-6").Arrives([2, 0], 0, 2, [1.706167732170469, -0.8928097010248125], 1e-6);
    }

    [Theory]
    [MemberData(nameof(Smooth))]
    public void One_long_step_equals_many_short_ones_and_the_same_model_in_code(string equations)
    {
        var (dynamics, random) = (Parse(equations, "[[0.2, 0.1], [0.1, 0.3]]"), new Random(1));
        var inCode = Dynamics.Continuous(
            Model.FromFunction(2, 2, (x, at, rates) => dynamics.Model.Evaluate(x, at, rates)),
            Matrix<double>.Build.DenseOfRowArrays([0.2, 0.1], [0.1, 0.3]));
        for (var trial = 0; trial < 3; trial++)
        {
            double[] start = [random.NextDouble(), random.NextDouble()];
            var whole = dynamics.InSteps(start, 1, 4, 1);
            var others = new[] { dynamics.InSteps(start, 1, 4, 9), dynamics.InSteps(start, 1, 4, 500), inCode.InSteps(start, 1, 4, 2) };
            foreach (var other in others)
            {
                Near(whole.State, other.State, 1e-8);
                Near(whole.F, other.F, 1e-6);
                Near(whole.Q, other.Q, 1e-6);
            }
        }
    }

    [Fact]
    public void A_problem_equals_itself_rotated_rescaled_and_shifted_in_time()
    {
        var random = new Random(1);
        var plain = Parse($"x' = y; y' = {Force("x", "y", "t")}", "[0, 1]").From([1, 0], 0, 6);
        for (var trial = 0; trial < 8; trial++)
        {
            // The new states are M (x, y), and the new time is shift + pace t. Half the trials leave the states apart.
            var (sin, cos) = Math.SinCos(trial % 2 * random.NextDouble() * Math.Tau);
            double pace = Scale(), shift = pace * 1e3 * random.NextDouble();
            var m = Matrix<double>.Build.DenseOfDiagonalArray([Scale(), Scale()])
                * Matrix<double>.Build.DenseOfRowArrays([cos, -sin], [sin, cos]);
            var back = m.Inverse();
            string x = Text($"({back[0, 0]}*p + {back[0, 1]}*q)"), y = Text($"({back[1, 0]}*p + {back[1, 1]}*q)");
            var force = Force(x, y, Text($"((t - {shift})/{pace})"));
            var d = m.Column(1).OuterProduct(m.Column(1)) / pace;
            var changed = Of(
                $"p' = ({m[0, 0]}*{y} + {m[0, 1]}*{force})/{pace}; q' = ({m[1, 0]}*{y} + {m[1, 1]}*{force})/{pace}",
                Text($"[[{d[0, 0]:E16}, {d[0, 1]:E16}], [{d[1, 0]:E16}, {d[1, 1]:E16}]]")).From([m[0, 0], m[1, 0]], shift, 6 * pace);

            Near(plain.Next, back * Vector<double>.Build.DenseOfEnumerable(changed.Next), 1e-8);
            Near(plain.Jacobian(), back * changed.Jacobian() * m, 1e-6);
            Near(plain.NoiseCovariance(), back * changed.NoiseCovariance() * back.Transpose(), 1e-6);
        }

        double Scale() => Math.Pow(10, (16 * random.NextDouble()) - 8);

        static string Force(string x, string y, string t) => $"(-sin({x}) - 0.2*{y}*abs({y}) + if(2 < {t} < 2.1, 3, 0))";

        static string Text(FormattableString text) => FormattableString.Invariant(text);
    }

    [Fact]
    public void A_long_chain_of_integrators_has_its_exact_noise()
    {
        var q = Parse("a' = b; b' = c; c' = d; d' = sin(t)", "[0, 0, 0, 1]").From([0, 0, 0, 0], 0, 0.01).NoiseCovariance();

        Near([1e-14 / 252, 1e-10 / 20, 1e-6 / 3, 0.01], q.Diagonal(), 1e-8);
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.9)]
    public void Each_lane_has_the_bits_of_a_single_state(double dt)
    {
        var (dynamics, work) = (Parse("x' = y; y' = -sin(x) + u*(x > 2)", "[0, 1]"), new Workspace());
        var taylor = dynamics.Taylor(isLinearized: true)!;
        MatrixSpan<double> states = work.Matrix(2, Lanes.Count), results = work.Matrix(taylor.ResultRows, Lanes.Count);
        double[] inputs = [1, 2, 3, 4, 5, 6, 7, 8], x = [0, 0.1, 1, 1.9999, -3, 2.5, double.NaN, 0.5], y = [0, 0, -1, 1, -5, 1, 0, 0];
        x.CopyTo(states[0]);
        y.CopyTo(states[1]);

        // Lane 3 meets the switch, lane 6 is lost, and lane 7 is not asked for.
        Assert.Equal(0b0100_1000, taylor.AdvanceLanes(states, new(0, dt, inputs), 0b0111_1111, results, work));
        foreach (var lane in new[] { 0, 1, 2, 4, 5 })
        {
            double[] next = new double[2], column = new double[taylor.ResultRows];
            results.CopyColumnTo(lane, column);
            var transition = dynamics.Linearize([x[lane], y[lane]], new(0, dt, [inputs[lane]]), next, work).ToArray();
            Assert.Equal([.. next, .. transition], column[..^TaylorIntegrator.SpareRows]);
        }
    }

    /// <summary>Two-body motion in closed form, by Lagrange's coefficients. Dual numbers give its transition matrix.</summary>
    private sealed class Kepler : IFormula
    {
        public static (double[] State, Matrix<double> F) After(double[] state, double time)
        {
            double[] next = new double[6], slopes = new double[36];
            Model.FromFormula(6, 6, new Kepler()).Linearize(state, new(0, time, []), next, slopes);
            return (next, Matrix<double>.Build.DenseOfRowMajor(6, 6, slopes));
        }

        /// <summary>The integral of Φ(T, s) D Φ(T, s)', by Gauss's rule on short panels.</summary>
        public static Matrix<double> Noise(double[] state, double length, double density)
        {
            var sum = Matrix<double>.Build.Dense(6, 6);
            var panels = (int)(length / 1500) + 1;
            var rule = new GaussLegendreRule(0, length / panels, 12);
            for (var node = 0; node < panels * rule.Order; node++)
            {
                var time = (node / rule.Order * length / panels) + rule.GetAbscissa(node % rule.Order);
                var push = After(After(state, time).State, length - time).F.SubMatrix(0, 6, 3, 3);
                sum += density * rule.GetWeight(node % rule.Order) * push.TransposeAndMultiply(push);
            }

            return sum;
        }

        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T>
        {
            var r = T.Sqrt(Dot(state[..3], state[..3]));
            var a = 1 / ((2 / r) - (Dot(state[3..], state[3..]) / Mu));
            T rate = T.Sqrt(Mu / (a * a * a)), c = 1 - (r / a), s = Dot(state[..3], state[3..]) / T.Sqrt(Mu * a);

            // Kepler's equation for the change of eccentric anomaly: bisection, and then Newton's steps to carry the slopes.
            double low = (rate.Value * context.Dt) - 2, high = low + 4;
            while (high - low > 1e-6 && (low + high) / 2 is var middle)
            {
                var isPast = middle - (c.Value * Math.Sin(middle)) + (s.Value * (1 - Math.Cos(middle))) > rate.Value * context.Dt;
                (low, high) = isPast ? (low, middle) : (middle, high);
            }

            T e = low;
            for (var i = 0; i < 3; i++)
                e -= (e - (c * T.Sin(e)) + (s * (1 - T.Cos(e))) - (rate * context.Dt)) / (1 - (c * T.Cos(e)) + (s * T.Sin(e)));

            var after = a * (1 - (c * T.Cos(e)) + (s * T.Sin(e)));
            for (var i = 0; i < 3; i++)
            {
                output[i] = ((1 - (a / r * (1 - T.Cos(e)))) * state[i]) + ((context.Dt - ((e - T.Sin(e)) / rate)) * state[i + 3]);
                output[i + 3] = (-T.Sqrt(Mu * a) * T.Sin(e) / (r * after) * state[i]) + ((1 - (a / after * (1 - T.Cos(e)))) * state[i + 3]);
            }
        }

        private static T Dot<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b)
            where T : struct, IReal<T> => (a[0] * b[0]) + (a[1] * b[1]) + (a[2] * b[2]);
    }
}
