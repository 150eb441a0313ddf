namespace Qkf.Filters.Updates;

/// <summary>What a correction says of itself, in the cells after the corrected moments.</summary>
/// <param name="Nis">The residual's <c>r' S⁻¹ r</c>.</param>
/// <param name="QuadraticNis">The same for what is left of the residual once its products have explained what they can.</param>
/// <param name="HasProperFeatures">Whether P_zz is positive semi-definite.</param>
/// <param name="HasProperCovariance">Whether P⁺ is.</param>
internal readonly record struct Diagnosis(double Nis, double QuadraticNis, bool HasProperFeatures, bool HasProperCovariance)
{
    public static Diagnosis Of(ReadOnlySpan<double> candidate) => new(candidate[^4], candidate[^3], candidate[^2] >= 0, candidate[^1] >= 0);
}
