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
        var slopes = new Dictionary<Symbol, Symbol>();
        for (var column = 0; column < variables.Length; column++)
        {
            slopes.Clear();
            slopes[variables[column]] = 1;
            foreach (var symbol in order)
            {
                var operands = symbol.Operands;
                Symbol slope = 0;
                for (var i = 0; i < operands.Length; i++)
                {
                    if (slopes.TryGetValue(operands[i], out var inner))
                        slope += Partial(symbol, i) * inner;
                }

                if (!slope.IsZero)
                    slopes[symbol] = slope;
            }

            for (var row = 0; row < outputs.Length; row++)
                jacobian[(row * variables.Length) + column] = slopes.GetValueOrDefault(outputs[row]);
        }

        return jacobian;
    }

    // Reciprocals are written out so that one division serves every column.
    private static Symbol Partial(Symbol f, int operand)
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
            Sign or Floor => 0,
            Min => 0.5 * (1 + Symbol.Apply(Sign, first ? b - a : a - b)),
            Max => 0.5 * (1 + Symbol.Apply(Sign, first ? a - b : b - a)),
            _ => throw new NotSupportedException($"{f.Operation} has no derivative."),
        };
    }
}
