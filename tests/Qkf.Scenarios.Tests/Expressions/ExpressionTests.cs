using System.Globalization;
using MathNet.Numerics;
using Qkf.Filters;
using Qkf.Filters.Models;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;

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
        ["(x*y)^1.5 + y^-2.5"] = (x, y) => Math.Pow(x * y, 1.5) + Math.Pow(y, -2.5),
        ["if(x < y, x*y, sqrt(x - y))"] = (x, y) => x * y,
        ["if(x > 1 and log(x - 1) > 0, 1/0, y^2) + x*(y >= 1)"] = (x, y) => (y * y) + x,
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
    [InlineData("(1 < 1) + 2*(1 <= 1) + 4*(1 > 1) + 8*(1 >= 1)", 10)]
    [InlineData("1 + 1 < 3 - 2", 0)]
    [InlineData("3 > 2 > 1", 1)]
    [InlineData("1 < 3 < 2", 0)]
    [InlineData("1 or 0 and 0", 1)]
    [InlineData("not 1 > 2 and not(0)", 1)]
    [InlineData("not not -5", 1)]
    [InlineData("0.5 and -2", 1)]
    [InlineData("if(2 > 1, 3, sqrt(-1)) + if(0, 1/0, 4)", 7)]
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

    [Theory]
    [InlineData("not - and * or + if", -1)]
    [InlineData("if(and and or, not, if)", 1)]
    public void The_words_of_logic_may_still_be_names(string text, double expected)
    {
        var scope = Scope.ForConstants();
        foreach (var (index, name) in "not and or if".Split().Index())
            scope.Define(name, index + 1);
        Assert.Equal(expected, ExpressionParser.Parse(text, scope).Value);
    }

    [Fact]
    public void A_condition_that_is_not_a_number_chooses_neither_branch() => Assert.Equal(double.NaN, ValueAtOne("if(sqrt(-x) > 0, 1, 2)"));

    [Theory]
    [InlineData("x > 1 && y > 1", "Conditions are written with")]
    [InlineData("x == 1", "Conditions are written with")]
    [InlineData("x > 1 and", "Expected a number, a name or '(' at the end")]
    [InlineData("if(x > 1, 2)", "if takes three arguments")]
    [InlineData("if(x > 1, 1/0, log(0))", "has no finite value")]
    public void A_faulty_condition_is_explained(string text, string expected) =>
        Assert.Contains(expected, Assert.Throws<FormatException>(() => Compile(text)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("-9.81 - y*hypot(x, y)", 0, 0)]
    [InlineData("(x^2 + y^2)^0.75 + 2*y", 0, 2)]
    [InlineData("sqrt(x^4) + 3*x", 3, 0)]
    [InlineData("sqrt(x)^2 + cbrt(y)^3", 1, 1)]
    [InlineData("cos(sqrt(x))", -0.5, 0)]
    [InlineData("hypot(x, y) * cos(atan2(y, x))", 1, 0)]
    [InlineData("sqrt(max(x - 1e-12, 0)) + y", 0, 1)]
    [InlineData("sqrt(x*y)", 0, 0)]
    [InlineData("x^(y + 2)", 0, 0)]
    [InlineData("x + 1/(1 + exp(1000*(1 - y)))", 1, 0)]
    [InlineData("x + exp(-1/y^2)", 1, 0)]
    [InlineData("hypot(x, y)", double.NaN, double.NaN)]
    [InlineData("atan2(y, x)", double.NaN, double.NaN)]
    [InlineData("sqrt(x) + y", double.PositiveInfinity, 1)]
    public void A_slope_at_the_origin_is_finite_wherever_it_exists(string text, double byX, double byY)
    {
        double[] value = [0], slopes = [0, 0];
        Compile(text).Linearize([0, 0], default, value, slopes);

        Assert.Equal(byX, slopes[0], 1e-9);
        Assert.Equal(byY, slopes[1], 1e-9);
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
