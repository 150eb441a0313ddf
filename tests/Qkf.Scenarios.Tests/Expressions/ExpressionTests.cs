using System.Globalization;
using MathNet.Numerics;
using Qkf.Filters;
using Qkf.Filters.Models;
using Qkf.Scenarios.Expressions;

namespace Qkf.Scenarios.Tests.Expressions;

public class ExpressionTests
{
    private static readonly Dictionary<string, Func<double, double, double>> Meanings = new()
    {
        ["sqrt(x*y)"] = (x, y) => Math.Sqrt(x * y),
        ["cbrt(x - y)"] = (x, y) => Math.Cbrt(x - y),
        ["exp(x/y)"] = (x, y) => Math.Exp(x / y),
        ["log(x) + 2*ln(y)"] = (x, y) => Math.Log(x) + (2 * Math.Log(y)),
        ["log2(x) * log10(y)"] = (x, y) => Math.Log2(x) * Math.Log10(y),
        ["sin(x) * cos(y) + tan(x*y)"] = (x, y) => (Math.Sin(x) * Math.Cos(y)) + Math.Tan(x * y),
        ["asin(x) * acos(x/y) + atan(y)"] = (x, y) => (Math.Asin(x) * Math.Acos(x / y)) + Math.Atan(y),
        ["sinh(x) * cosh(y) + tanh(x*y)"] = (x, y) => (Math.Sinh(x) * Math.Cosh(y)) + Math.Tanh(x * y),
        ["asinh(-x) * acosh(y) + atanh(x)"] = (x, y) => (Math.Asinh(-x) * Math.Acosh(y)) + Math.Atanh(x),
        ["asinh(-1e9*y)"] = (_, y) => Math.Asinh(-1e9 * y),
        ["asinh(x - 0.4)"] = (x, _) => Math.Asinh(x - 0.4),
        ["abs(x - y) + sign(x - y)"] = (x, y) => Math.Abs(x - y) + Math.Sign(x - y),
        ["x*floor(y) + y*ceil(y)"] = (x, y) => (x * Math.Floor(y)) + (y * Math.Ceiling(y)),
        ["atan2(-x, -y)"] = (x, y) => Math.Atan2(-x, -y),
        ["x^y + pow(y, 2.5) + x**-3"] = (x, y) => Math.Pow(x, y) + Math.Pow(y, 2.5) + Math.Pow(x, -3),
        ["mod(-y, x)"] = (x, y) => x - (y % x),
        ["min(x, y, 5) + 3*max(x, y)"] = (x, y) => Math.Min(x, y) + (3 * Math.Max(x, y)),
        ["hypot(x, y, 2)"] = (x, y) => Math.Sqrt((x * x) + (y * y) + 4),
    };

    public static TheoryData<string> Formulas => [.. Meanings.Keys];

    [Theory]
    [InlineData("1 + 2*3", 7)]
    [InlineData("(1 + 2) * 3", 9)]
    [InlineData("8 - 3 - 2", 3)]
    [InlineData("8 / 4 / 2", 1)]
    [InlineData("1/2", 0.5)]
    [InlineData("-2^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2^-1 * 4", 2)]
    [InlineData("2**3*2", 16)]
    [InlineData("3 - -2 + +1", 6)]
    [InlineData("1.5e3 + 2E-1 + .25 + 3.", 1503.45)]
    [InlineData(" cos (\tpi\n) ", -1)]
    public void Operators_bind_as_in_mathematics(string text, double expected) =>
        Assert.Equal(expected, ExpressionParser.Parse(text, Scope.ForConstants()).Value, 1e-12);

    [Theory]
    [MemberData(nameof(Formulas))]
    public void Each_function_has_its_usual_value_and_derivative(string text)
    {
        const double X = 0.4, Y = 1.7;
        var meaning = Meanings[text];
        double[] value = [0], slopes = [0, 0];
        Compile(text).Linearize([X, Y], default, value, slopes);

        Assert.Equal(meaning(X, Y), value[0], 1e-12);
        Assert.Equal(Differentiate.Points(5, 2).EvaluateDerivative(x => meaning(x, Y), X, 1), slopes[0], 1e-6);
        Assert.Equal(Differentiate.Points(5, 2).EvaluateDerivative(y => meaning(X, y), Y, 1), slopes[1], 1e-6);
    }

    [Fact]
    public void A_number_reads_as_the_nearest_double_in_any_locale()
    {
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NumberGroupSeparator = "." } };
        var random = new Random(1);
        for (var trial = 0; trial < 1000; trial++)
        {
            var number = Math.ScaleB(random.NextDouble(), random.Next(-200, 200));
            Assert.Equal(number, ExpressionParser.Parse(number.ToString(CultureInfo.InvariantCulture), Scope.ForConstants()).Value);
        }
    }

    [Fact]
    public void An_expression_may_be_as_long_and_as_deep_as_the_limits_say()
    {
        Assert.Equal(
            Limits.ExpressionLength / 2, ValueAtOne("x" + string.Concat(Enumerable.Repeat("+y", (Limits.ExpressionLength / 2) - 1))));
        Assert.Equal(1, ValueAtOne(new string('(', Limits.ExpressionDepth) + "x" + new string(')', Limits.ExpressionDepth)));
    }

    private static double ValueAtOne(string text)
    {
        double[] value = [0];
        Compile(text).Evaluate([1, 1], default, value);
        return value[0];
    }

    private static Model Compile(string text)
    {
        var builder = new ModelBuilder(2);
        return builder.Build(ExpressionParser.Parse(text, Scope.ForConstants().ForModel(builder, ["x", "y"], [])));
    }
}
