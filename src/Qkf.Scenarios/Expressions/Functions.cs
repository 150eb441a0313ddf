using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Expressions;

/// <summary>The functions that an expression may call.</summary>
internal static class Functions
{
    private static readonly Dictionary<string, Function> Known = new()
    {
        ["sqrt"] = Unary(Operation.Sqrt),
        ["cbrt"] = Unary(Operation.Cbrt),
        ["exp"] = Unary(Operation.Exp),
        ["log"] = Unary(Operation.Log),
        ["ln"] = Unary(Operation.Log),
        ["log2"] = Unary(x => Log(x) / Math.Log(2)),
        ["log10"] = Unary(x => Log(x) / Math.Log(10)),
        ["sin"] = Unary(Operation.Sin),
        ["cos"] = Unary(Operation.Cos),
        ["tan"] = Unary(Operation.Tan),
        ["asin"] = Unary(Operation.Asin),
        ["acos"] = Unary(Operation.Acos),
        ["atan"] = Unary(Operation.Atan),
        ["sinh"] = Unary(Operation.Sinh),
        ["cosh"] = Unary(Operation.Cosh),
        ["tanh"] = Unary(Operation.Tanh),
        ["asinh"] = Unary(Asinh),
        ["acosh"] = Unary(x => Log(x + Symbol.Sqrt((x * x) - 1))),
        ["atanh"] = Unary(x => Log((1 + x) / (1 - x)) / 2),
        ["abs"] = Unary(Operation.Abs),
        ["sign"] = Unary(Operation.Sign),
        ["floor"] = Unary(Operation.Floor),
        ["ceil"] = Unary(x => -Floor(-x)),
        ["atan2"] = Binary((y, x) => Symbol.Apply(Operation.Atan2, y, x)),
        ["pow"] = Binary((x, y) => Symbol.Apply(Operation.Pow, x, y)),
        ["mod"] = Binary((x, y) => x - (y * Floor(x / y))),
        ["min"] = Variadic(terms => terms.Aggregate((a, b) => Symbol.Apply(Operation.Min, a, b))),
        ["max"] = Variadic(terms => terms.Aggregate((a, b) => Symbol.Apply(Operation.Max, a, b))),
        ["if"] = new(3, 3, "three arguments: a condition, a value if it holds and one if not", x => Logic.If(x[0], x[1], x[2])),
        ["hypot"] = Variadic(terms => Symbol.Sqrt(terms.Aggregate(default(Symbol), (sum, x) => sum + (x * x)))),
    };

    public static Symbol Call(string name, IReadOnlyList<Symbol> arguments)
    {
        if (!Known.TryGetValue(name, out var function))
            throw new FormatException($"Unknown function {Setting.Quote(name)}.{Setting.Hint(name, Known.Keys)}");
        if (arguments.Count < function.Fewest || arguments.Count > function.Most)
            throw new FormatException($"{name} takes {function.Arity}, but is given {arguments.Count}.");
        return function.Apply(arguments);
    }

    private static Symbol Log(Symbol x) => Symbol.Apply(Operation.Log, x);

    // Taken on the positive side, where the sum cannot cancel. The side is never zero, which would lose the slope at x = 0.
    private static Symbol Asinh(Symbol x)
    {
        var side = Symbol.Select(Symbol.Less(x, 0), -1, 1);
        return side * Log((side * x) + Symbol.Sqrt((x * x) + 1));
    }

    private static Symbol Floor(Symbol x) => Symbol.Apply(Operation.Floor, x);

    private static Function Unary(Operation operation) => Unary(x => Symbol.Apply(operation, x));

    private static Function Unary(Func<Symbol, Symbol> apply) => new(1, 1, "one argument", arguments => apply(arguments[0]));

    private static Function Binary(Func<Symbol, Symbol, Symbol> apply) =>
        new(2, 2, "two arguments", arguments => apply(arguments[0], arguments[1]));

    private static Function Variadic(Func<IReadOnlyList<Symbol>, Symbol> apply) => new(2, int.MaxValue, "two or more arguments", apply);

    private sealed record Function(int Fewest, int Most, string Arity, Func<IReadOnlyList<Symbol>, Symbol> Apply);
}
