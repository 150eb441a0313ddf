using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Rules;

/// <summary>
/// The best correction that is a polynomial in one residual, for a Gaussian prior and a linear sensor. The state's covariance with a power
/// is then <c>P H' k E[r^(k−1)]</c>, by Stein's lemma, so the correction lies along <c>P H'</c> at any degree.
/// </summary>
internal sealed record PolynomialRule(int Degree, bool IsGuarded) : SequentialRule
{
    public override ScalarUpdate For(Noise noise)
    {
        var variance = noise.Covariance(0, 0);
        if (Degree == 1)
            return (r, z) => new(r / (z + variance), 1 / (z + variance));

        double third = noise.CentralMoment(0, 3), cumulant = noise.CentralMoment(0, 4) - (3 * variance * variance);
        if (Degree == 2)
            return (r, z) => Quadratic(r, z + variance, third, cumulant);

        var regression = new PowerRegression(noise, Degree, IsGuarded);
        return (r, z) => Higher(regression, r, z + regression.Floor, variance);
    }

    // The square explains a part of the residual, and the Kalman update takes the rest.
    private static ScalarCorrection Quadratic(double r, double s, double third, double cumulant)
    {
        var slope = third == 0 ? 0 : third / (cumulant + (2 * s * s));
        var information = 1 / (s - (slope * third));
        return new(information * (r - (slope * ((r * r) - s))), information);
    }

    // In units of the residual's deviation, so that its eighth power stays in range.
    private ScalarCorrection Higher(PowerRegression regression, double r, double z, double variance)
    {
        using var scope = Workspace.Open();
        var (work, unit) = (scope.Work, 1 / Math.Sqrt(z + variance));
        var moments = work.Zeros<double>((2 * Degree) + 1);
        moments[0] = 1;
        for (var k = 2; k < moments.Length; k += 2)
            moments[k] = (k - 1) * z * unit * unit * moments[k - 2];
        regression.AddNoise(moments, Math.Sqrt(variance) * unit);

        Span<double> cross = work.Take(Degree), scores = work.Take(Degree), precisions = work.Take(Degree);
        for (var k = 1; k <= Degree; k++)
            cross[k - 1] = k * moments[k - 1] * unit;
        regression.Solve(r * unit, moments, new(cross, Degree, 1), scores, precisions, work);
        Simd.Multiply(precisions, cross, precisions);
        return new(Simd.Dot(cross, scores), Simd.Dot(cross, precisions));
    }
}
