using Qkf.Filters.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>What a correction says of itself, in the cells after the corrected moments.</summary>
/// <param name="Nis">The residual's <c>r' S⁻¹ r</c>.</param>
/// <param name="QuadraticNis">The same for what is left of the residual once its products have explained what they can.</param>
/// <param name="Margin">Negative where P_zz or P⁺ is not positive semi-definite.</param>
internal readonly record struct Diagnosis(double Nis, double QuadraticNis, double Margin)
{
    public static Diagnosis Of(ReadOnlySpan<double> candidate) => new(candidate[^3], candidate[^2], candidate[^1]);
}

/// <summary>From the prior moments, a projection and the noise's cumulants to the corrected moments and their <see cref="Diagnosis"/>.</summary>
internal sealed record CorrectionRecipe(ProjectionLayout Layout, Pattern Noise, bool Quadratic) : Recipe
{
    // An exact sensor leaves a variance of zero give or take rounding, which is measured against the prior's.
    private const double RoundingAllowance = 1e-9;

    public override Pattern[] Inputs => [Pattern.Full(MomentsLength), Layout.Pattern, Noise];

    public override int OutputLength => MomentsLength + FilterState.SpareCells;

    public override double Cost
    {
        get
        {
            double n = Layout.States, f = Quadratic ? Layout.Features.Count : Layout.Features.Components;
            return (f * f * f / 6) + (f * n * (f + n));
        }
    }

    private int MomentsLength => Layout.States + Packed.Length(Layout.States);

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        int n = Layout.States, m = Layout.Features.Components;
        var gain = new Gain<T>(new(Layout, Quadratic, a[n..], b, c, work), work);
        var innovations = gain.Innovations(b[..m], work);
        a.CopyTo(output);
        gain.ShiftMean(output[..n], innovations);
        gain.ShrinkCovariance(output[n..], work);

        output[^2] = gain.Factor.SquaredLength(innovations[^m..]);
        output[^3] = Quadratic ? new Ldl<T>(gain.Joint.Residual, m, work).Mahalanobis(b[..m], work) : output[^2];
        output[^1] = Layout.MayBeIndefinite ? T.Min(gain.Factor.Margin, Margin<T>(a[n..], output[n..MomentsLength], work)) : 0;
    }

    private T Margin<T>(ReadOnlySpan<T> prior, ReadOnlySpan<T> corrected, Workspace work)
        where T : struct, IScalar<T>
    {
        var padded = work.Copy(corrected);
        for (var i = 0; i < Layout.States; i++)
            padded[Packed.Index(i, i)] += RoundingAllowance * prior[Packed.Index(i, i)];
        return new Ldl<T>(padded, Layout.States, work).Margin;
    }
}
