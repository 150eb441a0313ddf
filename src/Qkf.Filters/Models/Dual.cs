using Qkf.Numerics.Symbolic;

namespace Qkf.Filters.Models;

/// <summary>A number with its derivative along one direction.</summary>
/// <remarks>A constant is marked as such, so that it stays one even where a function's slope is infinite.</remarks>
internal readonly record struct Dual(double Value, double Slope, bool Varies) : IReal<Dual>
{
    private bool IsZero => !Varies && Value == 0;

    public static implicit operator Dual(double value) => new(value, 0, false);

    public static Dual operator +(Dual a, Dual b) => Chain(a.Value + b.Value, a, 1, b, 1);

    public static Dual operator -(Dual a, Dual b) => Chain(a.Value - b.Value, a, 1, b, -1);

    public static Dual operator *(Dual a, Dual b) =>
        a.IsZero || b.IsZero ? a.Value * b.Value : Chain(a.Value * b.Value, a, b.Value, b, a.Value);

    public static Dual operator /(Dual a, Dual b) => Chain(a.Value / b.Value, a, 1 / b.Value, b, -a.Value / (b.Value * b.Value));

    public static Dual operator -(Dual a) => a.Chain(-a.Value, -1);

    public static Dual Sqrt(Dual a) => a.Chain(Math.Sqrt(a.Value), 0.5 / Math.Sqrt(a.Value));

    public static Dual Exp(Dual a) => Math.Exp(a.Value) is var power && double.IsFinite(power) ? a.Chain(power, power) : power;

    public static Dual Log(Dual a) => a.Chain(Math.Log(a.Value), 1 / a.Value);

    public static Dual Sin(Dual a) => a.Chain(Math.Sin(a.Value), Math.Cos(a.Value));

    public static Dual Cos(Dual a) => a.Chain(Math.Cos(a.Value), -Math.Sin(a.Value));

    public static Dual Tan(Dual a) => a.Chain(Math.Tan(a.Value), 1 / Math.Pow(Math.Cos(a.Value), 2));

    public static Dual Asin(Dual a) => a.Chain(Math.Asin(a.Value), 1 / Math.Sqrt(1 - (a.Value * a.Value)));

    public static Dual Acos(Dual a) => a.Chain(Math.Acos(a.Value), -1 / Math.Sqrt(1 - (a.Value * a.Value)));

    public static Dual Atan(Dual a) => a.Chain(Math.Atan(a.Value), 1 / (1 + (a.Value * a.Value)));

    public static Dual Tanh(Dual a) => a.Chain(Math.Tanh(a.Value), 1 / Math.Pow(Math.Cosh(a.Value), 2));

    public static Dual Abs(Dual a) => a.Chain(Math.Abs(a.Value), Elementary.Sign(a.Value));

    public static Dual Atan2(Dual y, Dual x)
    {
        var square = (x.Value * x.Value) + (y.Value * y.Value);
        return Chain(Math.Atan2(y.Value, x.Value), y, x.Value / square, x, -y.Value / square);
    }

    public static Dual Pow(Dual a, Dual b)
    {
        var power = Math.Pow(a.Value, b.Value);
        return Chain(power, a, b.Value * Math.Pow(a.Value, b.Value - 1), b, power * Math.Log(a.Value));
    }

    private static Dual Chain(double value, Dual a, double byA, Dual b, double byB) =>
        new(value, a.Times(byA) + b.Times(byB), a.Varies || b.Varies);

    private Dual Chain(double value, double partial) => new(value, Times(partial), Varies);

    private double Times(double partial) => Varies ? partial * Slope : 0;
}
