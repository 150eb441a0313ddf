namespace Qkf.Numerics.Symbolic;

/// <summary>
/// What a <see cref="Symbol"/> does with its operands. Each function has a method of its name in <see cref="Elementary"/>.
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
