using static Qkf.Numerics.Symbolic.Operation;

namespace Qkf.Numerics.Symbolic;

/// <summary>Finds the formulas to which a whole turn of an angle makes no difference.</summary>
internal static class Periodicity
{
    private const double Rounding = 1e-12;

    /// <summary>True only if it can show that every output is the same after 2π is added to the angle.</summary>
    public static bool HoldsOf(Symbol[] outputs, Symbol angle)
    {
        // How much each value gains by the turn, or NaN where that is not a fixed amount.
        var gains = new Dictionary<Symbol, double>();
        foreach (var f in Symbol.InOrder(outputs))
        {
            var gain = f == angle ? Math.Tau : GainOf(f, Array.ConvertAll(f.Operands.ToArray(), operand => gains[operand]));
            gains[f] = Math.Abs(gain) < Rounding && f.Operation is Add or Subtract ? 0 : gain;
        }

        return Array.TrueForAll(outputs, output => gains[output] == 0);
    }

    private static double GainOf(Symbol f, double[] inner) => Array.TrueForAll(inner, gain => gain == 0) ? 0 : f.Operation switch
    {
        Add => inner[0] + inner[1],
        Subtract => inner[0] - inner[1],
        Negate => -inner[0],
        Multiply when f.Operands[0].IsConstant => f.Operands[0].Value * inner[1],
        Multiply when f.Operands[1].IsConstant => inner[0] * f.Operands[1].Value,
        Divide when f.Operands[1].IsConstant => inner[0] / f.Operands[1].Value,
        Sin or Cos when IsWhole(inner[0] / Math.Tau) => 0,
        Tan when IsWhole(inner[0] / Math.PI) => 0,
        Floor when IsWhole(inner[0]) => Math.Round(inner[0]),
        _ => double.NaN,
    };

    private static bool IsWhole(double number) => Math.Abs(number - Math.Round(number)) < Rounding * Math.Abs(number);
}
