using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Numerics.Algebra;
using static System.FormattableString;

namespace Qkf.Scenarios.Tests.Motion;

/// <summary>Dynamics written as a scenario has them, and ways to compare their steps.</summary>
internal static class Flows
{
    /// <summary>From equations such as <c>x' = v</c>, separated by semicolons. They may read an input, u.</summary>
    public static Dynamics Of(FormattableString equations, string noise = "0") => Parse(Invariant(equations), noise);

    public static Dynamics Parse(string equations, string noise = "0", string form = "derivative")
    {
        var sides = equations.Split(';').Select(equation => equation.Split("' = ")).ToArray();
        var text = $$"""
            state = { names = [{{List(0)}}], mean = 0, std = 1 }
            log.inputs = ["u"]
            sensors.s = { measure.measured = "1", noise.std = 1 }
            [dynamics]
            {{form}} = [{{List(1)}}]
            {{(form == "next" ? "noise_variance" : "noise_density")}} = {{noise}}
            """;
        return Scenario.Parse(text, "flow.toml", []).Dynamics;

        string List(int side) => string.Join(", ", sides.Select(pair => $"\"{pair[side].Trim()}\""));
    }

    public static Transition From(this Dynamics dynamics, double[] state, double start, double dt, double input = 0) =>
        dynamics.Step(state, new(start, dt, [input]));

    /// <summary>The state, F and Q after so many equal steps.</summary>
    public static (double[] State, Matrix<double> F, Matrix<double> Q) InSteps(
        this Dynamics dynamics, double[] state, double start, double length, int steps)
    {
        var (f, q) = (Matrix<double>.Build.DenseIdentity(state.Length), Matrix<double>.Build.Dense(state.Length, state.Length));
        for (var k = 0; k < steps; k++)
        {
            double from = start + (length * k / steps), to = start + (length * (k + 1) / steps);
            var step = dynamics.From(state, from, to - from);
            Assert.Null(step.Failure);
            (state, f, q) =
                ([.. step.Next], step.Jacobian() * f, (step.Jacobian() * q * step.Jacobian().Transpose()) + step.NoiseCovariance());
        }

        return (state, f, q);
    }

    /// <summary>Asserts where a state arrives: with its Jacobian, by itself, and among other points.</summary>
    public static void Arrives(this Dynamics dynamics, double[] state, double start, double dt, double[] expected, double tolerance = 1e-9)
    {
        var step = dynamics.From(state, start, dt);
        Assert.Null(step.Failure);
        Near(expected, step.Next, tolerance);
        foreach (var count in new[] { 1, 3 })
        {
            var moved = new MatrixSpan<double>(new double[state.Length * count], state.Length, count);
            double[] points = [.. state.SelectMany(value => Enumerable.Repeat(value, count))], last = new double[state.Length];
            dynamics.Move(new(points, state.Length, count), new(start, dt, [0]), moved, new Workspace());
            moved.CopyColumnTo(count - 1, last);
            Near(expected, last, tolerance);
        }
    }

    /// <summary>Each value to a share of its own size, or where it is zero, of one.</summary>
    public static void Near(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance)
    {
        foreach (var (want, got) in expected.Zip(actual))
            Assert.Equal(want, got, tolerance * (want == 0 ? 1 : Math.Abs(want)));
    }

    public static void Near(Matrix<double> expected, Matrix<double> actual, double tolerance) =>
        Assert.InRange((expected - actual).FrobeniusNorm(), 0, tolerance * expected.FrobeniusNorm());
}
