using static Qkf.Numerics.Symbolic.Operation;

namespace Qkf.Numerics.Symbolic;

/// <summary>Exact derivatives of symbols, by the chain rule from the variables forward.</summary>
internal static class Calculus
{
    /// <summary>The Jacobian, row by row.</summary>
    public static Symbol[] Jacobian(ReadOnlySpan<Symbol> outputs, ReadOnlySpan<Symbol> variables)
    {
        var order = Symbol.InOrder(outputs);
        var jacobian = new Symbol[outputs.Length * variables.Length];
        var slopes = new Dictionary<Symbol, Slope>();
        for (var column = 0; column < variables.Length; column++)
        {
            slopes.Clear();
            slopes[variables[column]] = new(1, Varies: 1);
            foreach (var symbol in order)
            {
                if (Differentiate(symbol, slopes) is { Value.IsZero: false } slope)
                    slopes[symbol] = slope;
            }

            for (var row = 0; row < outputs.Length; row++)
                jacobian[(row * variables.Length) + column] = slopes.GetValueOrDefault(outputs[row]).Value;
        }

        return jacobian;
    }

    /// <summary>The slope of a smooth operation in one operand. Reciprocals are written out, so one division serves every column.</summary>
    public static Symbol Partial(Symbol f, int operand)
    {
        Symbol a = f.Operands[0], b = f.Operands[^1];
        var first = operand == 0;
        return f.Operation switch
        {
            Add => 1,
            Subtract => first ? 1 : -1,
            Multiply => first ? b : a,
            Divide => first ? 1 / b : -f * (1 / b),
            Negate => -1,
            Pow => first ? b * Symbol.Apply(Pow, a, b - 1) : f * Symbol.Apply(Log, a),
            Sqrt => 0.5 * (1 / f),
            Cbrt => 1 / (3 * f * f),
            Exp => f,
            Log => 1 / a,
            Sin => Symbol.Apply(Cos, a),
            Cos => -Symbol.Apply(Sin, a),
            Tan => 1 + (f * f),
            Asin => 1 / Symbol.Sqrt((1 - a) * (1 + a)),
            Acos => -(1 / Symbol.Sqrt((1 - a) * (1 + a))),
            Atan => 1 / (1 + (a * a)),
            Atan2 => (first ? b : -a) * (1 / ((a * a) + (b * b))),
            Sinh => Symbol.Apply(Cosh, a),
            Cosh => Symbol.Apply(Sinh, a),
            Tanh => 1 - (f * f),
            Abs => Symbol.Apply(Sign, a),
            _ => throw new NotSupportedException($"{f.Operation} has no derivative."),
        };
    }

    /// <summary>How far each output may be from exact, to first order, if each operation and each chosen load rounds once.</summary>
    public static Symbol[] RoundingBounds(Symbol[] outputs, Predicate<Symbol> isRounded)
    {
        const double UnitRoundoff = 1.1102230246251565e-16;
        var bounds = new Dictionary<Symbol, Symbol>();
        foreach (var f in Symbol.InOrder(outputs))
        {
            Symbol[] inner = [.. f.Operands.ToArray().Select(operand => bounds[operand])];
            bounds[f] = f.Operation switch
            {
                Constant or Sign or Floor or Less => 0,
                Load => isRounded(f) ? Symbol.Apply(Abs, f) : 0,
                Select => Choose(f.Operands[0], inner[1], inner[2]),
                Min or Max => Choose(Symbol.Less(0, Symbol.Apply(Abs, f - f.Operands[0])), inner[1], inner[0]),
                _ => inner.Index().Aggregate(Symbol.Apply(Abs, f), (sum, x) => sum + (Symbol.Apply(Abs, Partial(f, x.Index)) * x.Item)),
            };
        }

        return [.. outputs.Select(output => UnitRoundoff * bounds[output])];
    }

    /// <summary>Whether the function's slope is not finite at some point where its value is.</summary>
    private static bool CanBeSteep(Operation function) => function is Sqrt or Cbrt or Pow or Asin or Acos or Atan2;

    private static Slope Differentiate(Symbol f, Dictionary<Symbol, Slope> slopes)
    {
        Slope[] inner = [.. f.Operands.ToArray().Select(operand => slopes.GetValueOrDefault(operand))];
        if (Array.TrueForAll(inner, slope => slope.Value.IsZero))
            return default;

        Symbol a = f.Operands[0], b = f.Operands[^1];
        return f.Operation switch
        {
            Sign or Floor or Less => default,
            Select => Choose(a, inner[1], inner[2]),
            Min => Choose(Symbol.Less(a, b), inner[0], Choose(Symbol.Less(b, a), inner[1], Mean(inner[0], inner[1]))),
            Max => Choose(Symbol.Less(b, a), inner[0], Choose(Symbol.Less(a, b), inner[1], Mean(inner[0], inner[1]))),

            // Once it has overflowed it is flat, as is whatever finite value is made of it, such as 1 / (1 + exp(x)).
            Exp or Sinh or Cosh => Choose(Symbol.Less(Symbol.Apply(Abs, f), double.PositiveInfinity), Chain(f, inner), default),
            _ => Chain(f, inner),
        };
    }

    private static Slope Chain(Symbol f, Slope[] inner)
    {
        Slope sum = default;
        for (var i = 0; i < inner.Length; i++)
        {
            var (slope, varies) = inner[i];
            if (slope.IsZero)
                continue;

            var term = Partial(f, i) * slope;
            if (CanBeSteep(f.Operation))
                term = Choose(varies, term, 0);
            if (f.Operation == Multiply && inner[1 - i].Value.IsZero)
                varies = Symbol.Select(varies, Symbol.Less(0, Symbol.Apply(Abs, f.Operands[1 - i])), 0);
            sum = new(sum.Value + term, Either(sum.Varies, varies));
        }

        return sum;
    }

    private static Slope Choose(Symbol condition, Slope a, Slope b) =>
        new(Choose(condition, a.Value, b.Value), Choose(condition, a.Varies, b.Varies));

    private static Symbol Choose(Symbol condition, Symbol a, Symbol b) =>
        a.IsConstant && b.Is(a.Value) ? a : Symbol.Select(condition, a, b);

    private static Slope Mean(Slope a, Slope b) => new(0.5 * (a.Value + b.Value), Either(a.Varies, b.Varies));

    private static Symbol Either(Symbol a, Symbol b) => b.IsZero ? a : Choose(a, 1, b);

    /// <summary>
    /// A derivative, and a condition that is 0 where the function is flat all around, as <c>max(x, 0)</c> is below zero. There it
    /// cancels an infinite factor, so that <c>sqrt(max(x, 0))</c> has the slope 0. A mere stationary point does not.
    /// </summary>
    private readonly record struct Slope(Symbol Value, Symbol Varies);
}
