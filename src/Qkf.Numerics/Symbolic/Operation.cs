namespace Qkf.Numerics.Symbolic;

/// <summary>
/// What a <see cref="Symbol"/> does with its operands. <see cref="Elementary.Evaluate"/> defines each.
/// </summary>
internal enum Operation
{
    Constant,
    Load,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    MultiplyAdd,
    InvertAbove,
    MinNative,
    Round,

    /// <summary>1 where the first operand is below the second, 0 where it is not, and NaN where either is NaN.</summary>
    Less,

    /// <summary>The second operand where the first is 1, the third where it is 0, and NaN where it is NaN.</summary>
    Select,

    // From here on, each takes many cycles.
    Pow,
    Sqrt,
    Cbrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Abs,
    Sign,
    Floor,
    Min,
    Max,
}
