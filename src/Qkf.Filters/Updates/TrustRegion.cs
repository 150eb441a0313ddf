using MathNet.Numerics.Distributions;

namespace Qkf.Filters.Updates;

/// <summary>The safeguard: the residuals for which the parabola of a quadratic update is trusted.</summary>
internal readonly record struct TrustRegion(double Nis, double QuadraticNis)
{
    public static TrustRegion Everywhere { get; } = new(double.PositiveInfinity, double.PositiveInfinity);

    public static TrustRegion For(int components)
    {
        var bound = ChiSquared.InvCDF(components, 1 - Math.Exp(-6));
        return new(bound, double.PositiveInfinity);
    }

    public bool Contains(double nis, double quadraticNis) => nis <= Nis && quadraticNis <= QuadraticNis;
}
