using Qkf.Filters.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>From the prior moments, a projection and the noise's cumulants to the corrected moments and their <see cref="Diagnosis"/>.</summary>
internal sealed record CorrectionRecipe(ProjectionLayout Layout, Pattern Noise, bool Quadratic) : Recipe
{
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
        var gain = new Gain<T>(new(Layout, Quadratic, a[n..], b, c, work), work, Layout.MayBeIndefinite);
        var innovations = gain.Innovations(b[..m], work);
        a.CopyTo(output);
        gain.ShiftMean(output[..n], innovations);
        gain.ShrinkCovariance(output[n..], work);

        output[^3] = gain.Factor.SquaredLength(innovations[^m..]);
        output[^4] = Quadratic ? new Ldl<T>(gain.Joint.Residual, m, work).Mahalanobis(b[..m], work) : output[^3];
        output[^2..].Clear();
        if (Layout.MayBeIndefinite)
        {
            output[^2] = Ldl<T>.Margin(gain.Joint.Covariance, gain.Joint.Covariance, innovations.Length, work);
            output[^1] = Ldl<T>.Margin(output[n..MomentsLength], a[n..], n, work);
        }
    }
}
