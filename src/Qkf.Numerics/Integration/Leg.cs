namespace Qkf.Numerics.Integration;

/// <summary>The stretch of time that one integration covers, and the inputs that hold throughout it.</summary>
internal readonly ref struct Leg(double start, double length, ReadOnlySpan<double> inputs)
{
    /// <summary>The relative spacing of doubles, 2⁻⁵².</summary>
    public const double Epsilon = 2.220446049250313e-16;

    public double Start { get; } = start;

    public double Length { get; } = length;

    public ReadOnlySpan<double> Inputs { get; } = inputs;

    /// <summary>The least difference that any two times on the leg can show: 4e-7 for seconds since 1970.</summary>
    public double Resolution => (Math.Abs(Start) + Length) * Epsilon;
}
