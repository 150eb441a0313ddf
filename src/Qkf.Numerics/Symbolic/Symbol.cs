using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Symbolic;

/// <summary>
/// A number that is not known yet: arithmetic on symbols builds the graph of a computation. Constants, zeros and ones
/// fold away as it is built. The default value is zero. Symbols compare by identity.
/// </summary>
internal readonly record struct Symbol : IScalar<Symbol>
{
    private const int LargestPowerByProducts = 16;

    private readonly Node? node;

    private Symbol(Node node) => this.node = node;

    public Operation Operation => node?.Operation ?? Operation.Constant;

    public bool IsConstant => Operation == Operation.Constant;

    public bool IsZero => node is null;

    /// <summary>The value of a constant.</summary>
    public double Value => node?.Value ?? 0;

    /// <summary>Where a load reads from.</summary>
    public (int Argument, int Cell) Source => node?.Source ?? default;

    public ReadOnlySpan<Symbol> Operands => node?.Operands;

    public static implicit operator Symbol(double value) => value == 0 ? default : new(new Node(Operation.Constant, []) { Value = value });

    public static Symbol operator +(Symbol a, Symbol b) =>
        a.IsZero ? b
        : b.IsZero ? a
        : a.IsConstant && b.IsConstant ? a.Value + b.Value
        : Build(Operation.Add, a, b);

    public static Symbol operator -(Symbol a, Symbol b) =>
        a.IsZero ? -b
        : b.IsZero ? a
        : a.IsConstant && b.IsConstant ? a.Value - b.Value
        : Build(Operation.Subtract, a, b);

    public static Symbol operator *(Symbol a, Symbol b) =>
        a.IsConstant && b.IsConstant ? a.Value * b.Value
        : a.IsZero || b.IsZero ? 0
        : a.Is(1) ? b
        : b.Is(1) ? a
        : Build(Operation.Multiply, a, b);

    public static Symbol operator /(Symbol a, Symbol b) =>
        a.IsConstant && b.IsConstant ? a.Value / b.Value
        : a.IsZero || b.Is(1) ? a
        : Build(Operation.Divide, a, b);

    public static Symbol operator -(Symbol a) =>
        a.IsConstant ? -a.Value
        : a.Operation == Operation.Negate ? a.Operands[0]
        : Build(Operation.Negate, a);

    /// <summary>A cell of one of the compiled code's arguments.</summary>
    public static Symbol Load(int argument, int cell) => new(new Node(Operation.Load, []) { Source = (argument, cell) });

    /// <summary>Consecutive cells of an argument, with a plain zero wherever the pattern has one.</summary>
    public static Symbol[] Loads(int argument, int first, Pattern pattern) =>
        [.. Enumerable.Range(0, pattern.Length).Select(cell => pattern[cell] ? Load(argument, first + cell) : 0)];

    /// <summary>An operation just as it is given, with nothing folded.</summary>
    public static Symbol Build(Operation operation, params Symbol[] operands) => new(new Node(operation, operands));

    public static Symbol Apply(Operation function, Symbol a) =>
        a.IsConstant ? Elementary.Evaluate(function, a.Value) : Build(function, a);

    public static Symbol Apply(Operation function, Symbol a, Symbol b) =>
        a.IsConstant && b.IsConstant ? Elementary.Evaluate(function, a.Value, b.Value)
        : function == Operation.Pow && b.IsConstant ? Power(a, b.Value)
        : Build(function, a, b);

    public static Symbol Sqrt(Symbol a) => Apply(Operation.Sqrt, a);

    public static Symbol Less(Symbol a, Symbol b) => Apply(Operation.Less, a, b);

    /// <summary>One of two values, by a condition that is 1 or 0. The other may be NaN.</summary>
    public static Symbol Select(Symbol condition, Symbol a, Symbol b) =>
        condition.IsConstant ? (condition.Value > 0 ? a : condition.IsZero ? b : condition) : Build(Operation.Select, condition, a, b);

    /// <summary><see cref="Angle.Wrap(double)"/> with no branch.</summary>
    public static Symbol WrapAngle(Symbol angle) => MultiplyAdd(Apply(Operation.Round, angle * (1 / Math.Tau)), -Math.Tau, angle);

    public static Symbol Min(Symbol a, Symbol b) => Apply(Operation.MinNative, a, b);

    public static Symbol InvertAbove(Symbol pivot, Symbol floor) => Apply(Operation.InvertAbove, pivot, floor);

    public static Symbol Dot(ReadOnlySpan<Symbol> a, ReadOnlySpan<Symbol> b, Symbol start)
    {
        for (var i = 0; i < a.Length; i++)
            start = MultiplyAdd(a[i], b[i], start);
        return start;
    }

    public static void Accumulate(Span<Symbol> target, ReadOnlySpan<Symbol> weights, MatrixSpan<Symbol> rows)
    {
        for (var i = 0; i < target.Length; i++)
        {
            for (var k = 0; k < weights.Length; k++)
                target[i] = MultiplyAdd(weights[k], rows[k, i], target[i]);
        }
    }

    /// <summary>The roots and all that they depend on, each once and after its operands.</summary>
    public static List<Symbol> InOrder(ReadOnlySpan<Symbol> roots)
    {
        // An explicit stack, because a long sum is a deep graph.
        var order = new List<Symbol>();
        var seen = new HashSet<Symbol>();
        var pending = new Stack<(Symbol Symbol, int NextOperand)>();
        foreach (var root in roots)
        {
            if (seen.Add(root))
                pending.Push((root, 0));
            while (pending.TryPop(out var top))
            {
                if (top.NextOperand == top.Symbol.Operands.Length)
                {
                    order.Add(top.Symbol);
                    continue;
                }

                pending.Push((top.Symbol, top.NextOperand + 1));
                var operand = top.Symbol.Operands[top.NextOperand];
                if (seen.Add(operand))
                    pending.Push((operand, 0));
            }
        }

        return order;
    }

    public bool Is(double value) => IsConstant && Value == value;

    public override string ToString() => IsConstant ? FormattableString.Invariant($"{Value}") : Operation.ToString();

    // It is split only where the product is exact or stands alone, so that a constant rounds as a loaded number would.
    private static Symbol MultiplyAdd(Symbol a, Symbol b, Symbol addend) =>
        a.IsZero || b.IsZero || a.Is(1) || b.Is(1) || addend.IsZero ? (a * b) + addend : Build(Operation.MultiplyAdd, a, b, addend);

    private static Symbol Power(Symbol a, double exponent) => exponent switch
    {
        0 => 1,
        1 => a,
        0.5 => Sqrt(a),
        _ when Math.Abs(exponent) > LargestPowerByProducts || !double.IsInteger(2 * exponent) => Build(Operation.Pow, a, exponent),
        < 0 => 1 / Power(a, -exponent),
        _ when !double.IsInteger(exponent) => Power(a, exponent - 0.5) * Sqrt(a),
        _ when double.IsEvenInteger(exponent) => Power(a * a, exponent / 2),
        _ => Power(a, exponent - 1) * a,
    };

    private sealed class Node(Operation operation, Symbol[] operands)
    {
        public Operation Operation { get; } = operation;

        public Symbol[] Operands { get; } = operands;

        public double Value { get; init; }

        public (int Argument, int Cell) Source { get; init; }
    }
}
