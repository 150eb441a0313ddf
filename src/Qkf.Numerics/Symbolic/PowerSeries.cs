using static Qkf.Numerics.Symbolic.Operation;

namespace Qkf.Numerics.Symbolic;

/// <summary>
/// The Taylor coefficients of symbols whose variables are themselves power series, by the recurrences of automatic differentiation
/// (Griewank and Walther, <i>Evaluating Derivatives</i>, chapter 13). A piecewise function keeps to the piece on which it starts.
/// </summary>
internal sealed class PowerSeries
{
    private readonly Dictionary<(Symbol Symbol, int Order), Symbol> known = [];
    private readonly Dictionary<(Symbol Symbol, int Operand), Symbol> partials = [];

    /// <summary>Gives a variable's coefficient of an order above zero. Those that are not given are zero.</summary>
    public void Define(Symbol variable, int order, Symbol coefficient) => known[(variable, order)] = coefficient;

    /// <summary>Asking for operands before the symbols that use them keeps the recursion shallow.</summary>
    public Symbol Coefficient(Symbol f, int order)
    {
        if (order == 0)
            return f;
        if (!known.TryGetValue((f, order), out var coefficient))
            known[(f, order)] = coefficient = f.Operands.IsEmpty ? 0 : Expand(f, order);
        return coefficient;
    }

    private static Symbol Choose(Symbol condition, Symbol a, Symbol b) => a.IsZero && b.IsZero ? 0 : Symbol.Select(condition, a, b);

    private Symbol Expand(Symbol f, int k)
    {
        Symbol a = f.Operands[0], b = f.Operands[^1];
        return f.Operation switch
        {
            Add => Coefficient(a, k) + Coefficient(b, k),
            Subtract => Coefficient(a, k) - Coefficient(b, k),
            Negate => -Coefficient(a, k),
            Multiply => a == b ? Square(a, k, first: 0) : Convolve(a, b, k, 0, k),
            Divide => (Coefficient(a, k) - Convolve(b, f, k, 1, k)) * (1 / b),
            Sqrt => (Coefficient(a, k) - Square(f, k, first: 1)) * (0.5 * (1 / f)),
            Sign or Floor or Less => 0,
            Abs => Symbol.Apply(Sign, a) * Coefficient(a, k),
            Select => Choose(a, Coefficient(f.Operands[1], k), Coefficient(b, k)),
            Min => Choose(Symbol.Less(a, b), Coefficient(a, k), Coefficient(b, k)),
            Max => Choose(Symbol.Less(b, a), Coefficient(a, k), Coefficient(b, k)),
            _ => ByChainRule(f, k),
        };
    }

    /// <summary><c>Σ aⱼ bₖ₋ⱼ</c> for j from <paramref name="first"/> to <paramref name="last"/>.</summary>
    private Symbol Convolve(Symbol a, Symbol b, int k, int first, int last)
    {
        Symbol sum = 0;
        for (var j = first; j <= last; j++)
            sum = Symbol.Dot([Coefficient(a, j)], [Coefficient(b, k - j)], sum);
        return sum;
    }

    // Each product but the middle one appears twice.
    private Symbol Square(Symbol a, int k, int first)
    {
        var middle = k % 2 == 0 ? Coefficient(a, k / 2) : 0;
        return Symbol.Dot([2], [Convolve(a, a, k, first, (k - 1) / 2)], middle * middle);
    }

    // From f' = p a', where p is the partial derivative: k fₖ = Σ j aⱼ pₖ₋ⱼ.
    private Symbol ByChainRule(Symbol f, int k)
    {
        Symbol sum = 0;
        for (var operand = 0; operand < f.Operands.Length; operand++)
        {
            for (var j = 1; j <= k; j++)
            {
                if (Coefficient(f.Operands[operand], j) is { IsZero: false } inner)
                    sum = Symbol.Dot([j * inner], [Coefficient(Partial(f, operand), k - j)], sum);
            }
        }

        return 1.0 / k * sum;
    }

    // A power's slope is written with the power itself, or each order would call for another.
    private Symbol Partial(Symbol f, int operand)
    {
        if (!partials.TryGetValue((f, operand), out var partial))
        {
            partial = f.Operation == Pow && operand == 0 ? f.Operands[1] * (f / f.Operands[0]) : Calculus.Partial(f, operand);
            partials[(f, operand)] = partial;
        }

        return partial;
    }
}
