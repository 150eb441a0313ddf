using Qkf.Numerics.Algebra;
using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

/// <summary>A number that records what a formula does with it, so that the formula can be compiled.</summary>
internal readonly record struct Recorded(Symbol Symbol) : IReal<Recorded>
{
    public double Value => Symbol.IsConstant
        ? Symbol.Value
        : throw new ArgumentException("A compiled formula cannot branch on the state. Use Model.FromFormula for this one.");

    public static implicit operator Recorded(double value) => new(value);

    public static Recorded operator +(Recorded a, Recorded b) => new(a.Symbol + b.Symbol);

    public static Recorded operator -(Recorded a, Recorded b) => new(a.Symbol - b.Symbol);

    public static Recorded operator *(Recorded a, Recorded b) => new(a.Symbol * b.Symbol);

    public static Recorded operator /(Recorded a, Recorded b) => new(a.Symbol / b.Symbol);

    public static Recorded operator -(Recorded a) => new(-a.Symbol);

    /// <summary>Runs the formula once, on symbols.</summary>
    public static Model Compile(int stateSize, int outputSize, IFormula formula)
    {
        var builder = new ModelBuilder((int)Require.Positive(stateSize, "number of states"));
        Recorded[] state = [.. Enumerable.Range(0, stateSize).Select(index => new Recorded(builder.State(index)))];
        var output = new Recorded[(int)Require.Positive(outputSize, "number of outputs")];
        formula.Evaluate<Recorded>(state, ModelContext.Unknown, output);
        return builder.Build([.. output.Select(value => value.Symbol)]);
    }

    public static Recorded Sqrt(Recorded a) => a.Apply(Operation.Sqrt);

    public static Recorded Exp(Recorded a) => a.Apply(Operation.Exp);

    public static Recorded Log(Recorded a) => a.Apply(Operation.Log);

    public static Recorded Sin(Recorded a) => a.Apply(Operation.Sin);

    public static Recorded Cos(Recorded a) => a.Apply(Operation.Cos);

    public static Recorded Tan(Recorded a) => a.Apply(Operation.Tan);

    public static Recorded Asin(Recorded a) => a.Apply(Operation.Asin);

    public static Recorded Acos(Recorded a) => a.Apply(Operation.Acos);

    public static Recorded Atan(Recorded a) => a.Apply(Operation.Atan);

    public static Recorded Tanh(Recorded a) => a.Apply(Operation.Tanh);

    public static Recorded Abs(Recorded a) => a.Apply(Operation.Abs);

    public static Recorded Atan2(Recorded y, Recorded x) => new(Symbol.Apply(Operation.Atan2, y.Symbol, x.Symbol));

    public static Recorded Pow(Recorded a, Recorded b) => new(Symbol.Apply(Operation.Pow, a.Symbol, b.Symbol));

    private Recorded Apply(Operation function) => new(Symbol.Apply(function, Symbol));
}
