using MathNet.Numerics;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Tests.Models;

public class DerivativeTests
{
    private static readonly Dictionary<Operation, Func<double, double>> Unary = new()
    {
        [Operation.Sqrt] = Math.Sqrt,
        [Operation.Cbrt] = Math.Cbrt,
        [Operation.Exp] = Math.Exp,
        [Operation.Log] = Math.Log,
        [Operation.Sin] = Math.Sin,
        [Operation.Cos] = Math.Cos,
        [Operation.Tan] = Math.Tan,
        [Operation.Asin] = Math.Asin,
        [Operation.Acos] = Math.Acos,
        [Operation.Atan] = Math.Atan,
        [Operation.Sinh] = Math.Sinh,
        [Operation.Cosh] = Math.Cosh,
        [Operation.Tanh] = Math.Tanh,
        [Operation.Abs] = Math.Abs,
        [Operation.Sign] = a => Math.Sign(a),
        [Operation.Floor] = Math.Floor,
    };

    private static readonly Dictionary<Operation, Func<double, double, double>> Binary = new()
    {
        [Operation.Pow] = Math.Pow,
        [Operation.Atan2] = Math.Atan2,
        [Operation.Min] = Math.Min,
        [Operation.Max] = Math.Max,
    };

    [Fact]
    public void CompiledFunctionsOfOneArgument()
    {
        foreach (var (operation, function) in Unary)
            CheckAgainst((a, b) => a * function(a * b), Make.Compiled(2, x => [x[0] * Symbol.Apply(operation, x[0] * x[1])]));
    }

    [Fact]
    public void CompiledFunctionsOfTwoArguments()
    {
        foreach (var (operation, function) in Binary)
            CheckAgainst((a, b) => function(a / b, 1 - b), Make.Compiled(2, x => [Symbol.Apply(operation, x[0] / x[1], 1 - x[1])]));
    }

    [Theory]
    [InlineData(-3)]
    [InlineData(0)]
    [InlineData(0.5)]
    [InlineData(2.5)]
    [InlineData(7)]
    [InlineData(20)]
    public void CompiledPowers(double exponent) =>
        CheckAgainst((a, b) => Math.Pow(a + b, exponent), Make.Compiled(2, x => [Symbol.Apply(Operation.Pow, x[0] + x[1], exponent)]));

    [Fact]
    public void DualNumbers() => CheckAgainst(Everything.Plainly, Model.FromFormula(2, 1, new Everything()));

    [Fact]
    public void FiniteDifferences() =>
        CheckAgainst(Everything.Plainly, Model.FromFunction(2, 1, (x, _, y) => y[0] = Everything.Plainly(x[0], x[1])));

    [Fact]
    public void FiniteDifferencesCrossTheCutOfAnAngle()
    {
        double[] value = new double[1], slopes = new double[2];

        Model.FromFunction(2, 1, (x, _, y) => y[0] = Math.Atan2(x[1], x[0])).Linearize([-2, 0], default, value, slopes);

        Close.Equal([0, -0.5], slopes);
    }

    [Fact]
    public void TheInverseTangentIsWithinThreeUnitsInTheLastPlace()
    {
        var random = new Random(1);
        double[] edges = [0, -0.0, 1, -1, 1e-300, 1e300, double.NegativeInfinity];
        var samples = Enumerable.Range(0, 200_000).Select(_ => (Y: Draw(), X: Draw()));
        foreach (var (y, x) in samples.Concat(from y in edges from x in edges where double.IsFinite(x) || double.IsFinite(y) select (y, x)))
        {
            var expected = Math.Atan2(y, x);
            Assert.Equal(expected, Elementary.Atan2(y, x), 3 * (Math.BitIncrement(Math.Abs(expected)) - Math.Abs(expected)));
        }

        Assert.All(
            [Elementary.Atan2(double.NaN, 1), Elementary.Atan2(0, double.NaN), Elementary.Asin(1.1)],
            value => Assert.True(double.IsNaN(value)));

        double Draw() => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-2, 3));
    }

    private static void CheckAgainst(Func<double, double, double> function, Model model)
    {
        var random = new Random(1);
        var points = new MatrixSpan<double>([.. Enumerable.Range(0, 14).Select(_ => 0.2 + (0.6 * random.NextDouble()))], 2, 7);
        var values = new MatrixSpan<double>(new double[7], 1, 7);
        model.EvaluateColumns(points, default, values);
        for (var column = 0; column < points.Columns; column++)
        {
            double a = points[0, column], b = points[1, column];
            double[] value = new double[1], slopes = new double[2];
            model.Linearize([a, b], default, value, slopes);

            Close.Equal([function(a, b), function(a, b)], [value[0], values[0, column]], 1e-14);
            Close.Equal(
                [1, Differentiate.FirstPartialDerivative2(function, a, b, 0), Differentiate.FirstPartialDerivative2(function, a, b, 1)],
                [1, .. slopes],
                1e-6);
        }
    }

    private sealed class Everything : IFormula
    {
        public static double Plainly(double a, double b) =>
            (Math.Sqrt(a) * Math.Exp(-b)) + (Math.Log(a) / Math.Cos(b)) - (Math.Sin(a) * Math.Tan(b)) + (Math.Asin(a) * Math.Acos(b))
            + (Math.Atan(a) * Math.Tanh(b)) + Math.Abs(a - 1) + Math.Atan2(a, -b) + Math.Pow(a, b) + Math.Pow(-a, 2);

        public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
            where T : struct, IReal<T>
        {
            T a = state[0], b = state[1];
            output[0] = (T.Sqrt(a) * T.Exp(-b)) + (T.Log(a) / T.Cos(b)) - (T.Sin(a) * T.Tan(b)) + (T.Asin(a) * T.Acos(b))
                + (T.Atan(a) * T.Tanh(b)) + T.Abs(a - 1) + T.Atan2(a, -b) + T.Pow(a, b) + T.Pow(-a, 2);
        }
    }
}
