using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// From the prior moments, a projection and the noise's cumulants to the corrected moments and their <see cref="Diagnosis"/>.
/// </summary>
internal sealed record CorrectionRecipe(ProjectionLayout Layout, Pattern Noise, bool Quadratic) : KernelDefinition
{
    // A variance that shrinks to less than this share has lost half its digits to the subtraction.
    private const double CancellationShare = 1e-8;

    public override Pattern[] Inputs => [Pattern.Full(MomentsLength), Layout.Pattern, Noise];

    public override int OutputLength => MomentsLength + Diagnosis.Cells;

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

        var diagnosis = output[MomentsLength..];
        diagnosis[1] = gain.Factor.SquaredLength(innovations[^m..]);
        diagnosis[0] = Quadratic ? new Ldl<T>(gain.Joint.Residual, m, work).Mahalanobis(b[..m], work) : diagnosis[1];
        diagnosis[2] = Accuracy(a, output, diagnosis[0]);
        diagnosis[3] = Layout.MayBeIndefinite ? Ldl<T>.Margin(gain.Joint.Covariance, gain.Joint.Covariance, innovations.Length, work) : 0;
        diagnosis[4] = Layout.MayBeIndefinite ? Ldl<T>.Margin(output[n..MomentsLength], a[n..], n, work) : 0;
    }

    /// <summary>Negative after a cancellation. A number less itself is zero only if it is finite, so otherwise this is NaN.</summary>
    private T Accuracy<T>(ReadOnlySpan<T> before, ReadOnlySpan<T> after, T nis)
        where T : struct, IScalar<T>
    {
        T least = 0, means = nis, variances = 0;
        for (int i = 0, diagonal = Layout.States; i < Layout.States; i++, diagonal += i + 1)
        {
            least = T.Min(least, after[diagonal] - (CancellationShare * before[diagonal]));
            (means, variances) = (means + after[i], variances + after[diagonal]);
        }

        var sum = means + variances;
        return least + (sum - sum);
    }
}
