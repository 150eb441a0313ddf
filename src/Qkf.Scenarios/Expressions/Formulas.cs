using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Expressions;

internal static class Formulas
{
    /// <summary>A number, or an expression in the names of <paramref name="scope"/>.</summary>
    public static Symbol Formula(this Setting setting, Scope scope) =>
        setting.IsText ? setting.Check(() => ExpressionParser.Parse(setting.Expression(), scope)) : setting.Number();
}
