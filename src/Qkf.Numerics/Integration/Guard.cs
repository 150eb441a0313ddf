using Qkf.Numerics.Symbolic;
using static Qkf.Numerics.Symbolic.Operation;

namespace Qkf.Numerics.Integration;

/// <summary>What a function does as its argument moves.</summary>
internal enum GuardKind
{
    /// <summary>It jumps at zero, where it has a value of its own.</summary>
    Sign,

    /// <summary>It jumps at each whole number.</summary>
    Floor,

    /// <summary>It jumps as the argument rises above zero.</summary>
    Jump,

    /// <summary>Its slope does.</summary>
    Corner,

    /// <summary>It is smooth, and repeats itself.</summary>
    Periodic,

    /// <summary>It is smooth, and far from zero it is flat or as good as flat.</summary>
    Saturating,

    /// <summary>It is smooth, and changes the faster the nearer its argument is to zero.</summary>
    Sharpening,
}

/// <summary>
/// A function's argument that a step must watch. Error control sees a derivative at a few points only, and would step over a short burn
/// or a narrow pulse. The argument, such as <c>t − 130</c>, is far smoother than the function, and tells of them beforehand.
/// </summary>
internal readonly record struct Guard(GuardKind Kind, Symbol Argument)
{
    private const double LargestTurn = 2, LargestExponentChange = 8, SaturatedExponent = 40, LargestRatio = 16;

    // A corner is moved by this share of the terms compared, so that terms which are equal but for rounding never seem to cross.
    private const double DeadBand = 1e-14;

    public bool IsSwitch => Kind <= GuardKind.Corner;

    /// <summary>The guard of an operation, if it needs one.</summary>
    /// <param name="f">The operation.</param>
    /// <param name="feedsGuard">Whether another guard's argument is made from it, and so is smooth only as long as it is.</param>
    public static Guard? Of(Symbol f, bool feedsGuard)
    {
        Symbol a = f.Operands[0], b = f.Operands[^1];
        return f.Operation switch
        {
            Sign => new(GuardKind.Sign, a),
            Floor => new(GuardKind.Floor, a),
            Less => new(GuardKind.Jump, b - a),
            Atan2 => new(GuardKind.Jump, -a),
            Min or Max => Corner(a, b),
            Abs => a.Operation == Subtract ? Corner(a.Operands[0], a.Operands[1]) : new(GuardKind.Corner, a),
            Sin or Cos or Tan => new(GuardKind.Periodic, a),
            Exp or Sinh or Cosh or Tanh => new(GuardKind.Saturating, a),
            Pow => new(GuardKind.Saturating, b * Symbol.Apply(Log, Symbol.Apply(Abs, a))),
            Sqrt or Cbrt or Log when feedsGuard => new(GuardKind.Sharpening, a),

            // One over a constant plus something is the form of a bump.
            Divide when feedsGuard || b is { Operation: Add, Operands: [{ IsConstant: true }, _] or [_, { IsConstant: true }] } =>
                new(GuardKind.Sharpening, b),
            _ => null,
        };
    }

    /// <summary>Which piece of a switch an argument is on. It never falls as the argument rises.</summary>
    public Symbol Side(Symbol argument) => Kind switch
    {
        GuardKind.Sign => Symbol.Apply(Sign, argument),
        GuardKind.Floor => Symbol.Apply(Floor, argument),
        _ => Symbol.Less(0, argument),
    };

    /// <summary>Whether a step over which the argument stays within these bounds could pass over something.</summary>
    public Symbol CanHide(Symbol low, Symbol high)
    {
        Symbol width = high - low, distance = Symbol.Apply(Max, Symbol.Apply(Max, low, -high), 0);
        return Kind switch
        {
            GuardKind.Periodic => Symbol.Less(LargestTurn, width),
            GuardKind.Saturating => Symbol.Less(LargestExponentChange, width) * Symbol.Less(distance, SaturatedExponent + (0.25 * width)),
            GuardKind.Sharpening => Symbol.Less(LargestRatio * distance, width),
            _ => Symbol.Less(Side(low), Side(high)),
        };
    }

    private static Guard Corner(Symbol a, Symbol b) =>
        new(GuardKind.Corner, a - b - (DeadBand * (Symbol.Apply(Abs, a) + Symbol.Apply(Abs, b))));
}
