using Qkf.Numerics.Symbolic;

namespace Qkf.Scenarios.Expressions;

/// <summary>Conditions, as numbers: 1 holds and 0 does not. Any other number counts as 1.</summary>
internal static class Logic
{
    public static Symbol If(Symbol condition, Symbol a, Symbol b) => Symbol.Select(Holds(condition), a, b);

    public static Symbol Not(Symbol a) => If(a, 0, 1);

    // The second operand matters only where the first leaves the answer open, so x > 0 and log(x) > 1 is never NaN.
    public static Symbol And(Symbol a, Symbol b) => If(a, Holds(b), 0);

    public static Symbol Or(Symbol a, Symbol b) => If(a, 1, Holds(b));

    /// <summary>A chain such as <c>a &lt; b &lt;= c</c>, which holds if each link does. With no links it is its first term.</summary>
    public static Symbol Compare(Symbol first, IReadOnlyList<(string Relation, Symbol Term)> links) =>
        links.Count == 0
            ? first
            : links.Select((link, i) => Link(i == 0 ? first : links[i - 1].Term, link.Relation, link.Term)).Aggregate(And);

    private static Symbol Link(Symbol a, string relation, Symbol b) => relation switch
    {
        "<" => Symbol.Less(a, b),
        ">" => Symbol.Less(b, a),
        "<=" => Not(Symbol.Less(b, a)),
        _ => Not(Symbol.Less(a, b)),
    };

    private static Symbol Holds(Symbol a) => IsCondition(a) ? a : Symbol.Less(0, Symbol.Apply(Operation.Abs, a));

    private static bool IsCondition(Symbol a) =>
        a.Operation == Operation.Select ? IsCondition(a.Operands[1]) && IsCondition(a.Operands[2])
        : a.Operation == Operation.Less || a.Is(0) || a.Is(1);
}
