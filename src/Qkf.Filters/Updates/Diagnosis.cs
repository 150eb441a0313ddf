namespace Qkf.Filters.Updates;

/// <summary>What a correction says of itself, in the cells after the corrected moments.</summary>
internal readonly ref struct Diagnosis(ReadOnlySpan<double> candidate)
{
    public const int Cells = 5;

    private readonly ReadOnlySpan<double> cells = candidate[^Cells..];

    /// <summary>The residual's <c>r' S⁻¹ r</c>.</summary>
    public double Nis => cells[0];

    /// <summary>The same for what is left of the residual once its products have explained what they can.</summary>
    public double QuadraticNis => cells[1];

    public bool IsFinite => !double.IsNaN(cells[2]);

    /// <summary>Whether all is finite, and no variance has lost half its digits to the subtraction.</summary>
    public bool IsAccurate => cells[2] >= 0;

    /// <summary>Whether P_zz is positive semi-definite.</summary>
    public bool HasProperFeatures => cells[3] >= 0;

    /// <summary>Whether P⁺ is.</summary>
    public bool HasProperCovariance => cells[4] >= 0;
}
