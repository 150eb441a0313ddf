using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The linear update's moments, for the rules that make their own correction. From the inputs of <paramref name="Linear"/>, it gives
/// the packed covariance Z of the noise-free measurement, then P_yx, then a <see cref="Diagnosis"/> of the residual.
/// </summary>
internal sealed record SignalKernel(UpdateKernel Linear) : KernelDefinition
{
    public override Pattern[] Inputs => Linear.Inputs;

    public override int OutputLength => Packed.Length(Components) + (Components * Linear.Layout.States) + Diagnosis.Cells;

    public override double Cost => Linear.Cost;

    private int Components => Linear.Layout.Terms.Components;

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
    {
        var signal = Linear.SignalOf(a, b, work);
        signal.Pyy.Cells.CopyTo(output);
        signal.Pyx.Cells.Cells.CopyTo(output[signal.Pyy.Cells.Length..]);

        var noise = Linear.NoiseOf(c, work).Pyy;
        var sum = signal.Pyy + noise;
        var covariance = sum.Factorize();
        var nis = covariance.Mahalanobis(b[..Components], work);
        var margin = Linear.Layout.MayBeIndefinite ? Ldl<T>.Margin(signal.Pyy.Cells, signal.Pyy.Cells, Components, work) : 0;
        var accuracy = nis - nis + Linear.Sharpness(b, noise, sum);
        Diagnosis.Write(output[^Diagnosis.Cells..], nis, nis, accuracy, margin, 0, Diagnosis.InverseRootDeterminant(covariance));
    }
}
