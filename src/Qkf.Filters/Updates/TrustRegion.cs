using MathNet.Numerics.Distributions;

namespace Qkf.Filters.Updates;

/// <summary>The safeguard: the residuals for which the parabola of a quadratic update is trusted.</summary>
internal sealed record TrustRegion(double Nis, double QuadraticNis)
{
    public static double A = 6, B = 1e9;
    public static TrustRegion For(int components)
    {
        var bound = ChiSquared.InvCDF(components, 1 - Math.Exp(-A));
        return new(bound, B * bound);
    }

    public bool Contains(double nis, double quadraticNis) => nis <= Nis && quadraticNis <= QuadraticNis;
}
