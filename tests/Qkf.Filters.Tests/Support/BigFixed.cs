using System.Numerics;

namespace Qkf.Filters.Tests;

/// <summary>A number with 120 decimal places, for answers that owe nothing to floating point.</summary>
internal readonly record struct BigFixed(BigInteger Units)
{
    private const int Bits = 400;

    public double Value => Math.ScaleB((double)Units, -Bits);

    public static implicit operator BigFixed(double value) => new(new BigInteger(Math.ScaleB(value, Bits)));

    public static BigFixed operator +(BigFixed a, BigFixed b) => new(a.Units + b.Units);

    public static BigFixed operator -(BigFixed a, BigFixed b) => new(a.Units - b.Units);

    public static BigFixed operator *(BigFixed a, BigFixed b) => new((a.Units * b.Units) >> Bits);

    public static BigFixed operator /(BigFixed a, BigFixed b) => new((a.Units << Bits) / b.Units);
}
