using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Estimates;

/// <summary>From a packed covariance and a vector to <c>e' P⁻¹ e</c>.</summary>
internal sealed record Mahalanobis(int Size) : KernelDefinition
{
    // Campaigns ask at every step, so the usual sizes skip the kernels' dictionary.
    private static readonly Kernel?[] BySize = new Kernel?[128];

    public override Pattern[] Inputs => [Pattern.Full(Packed.Length(Size)), Pattern.Full(Size)];

    public override int OutputLength => 1;

    public override double Cost => Math.Pow(Size, 3) / 6;

    public static double Of(ReadOnlySpan<double> vector, ReadOnlySpan<double> covariance)
    {
        var size = vector.Length;
        var kernel = size < BySize.Length ? BySize[size] ??= Kernel.For(new Mahalanobis(size)) : Kernel.For(new Mahalanobis(size));
        var result = 0.0;
        kernel.Run(covariance, vector, [], new(ref result));
        return result;
    }

    public static double Nees(
        ReadOnlySpan<double> mean, ReadOnlySpan<double> covariance, ReadOnlySpan<double> truth, ReadOnlySpan<int> angles)
    {
        Require.Length(truth.Length, mean.Length, "truth");
        using var scope = Workspace.Open();
        var errors = scope.Work.Take(mean.Length);
        for (var i = 0; i < errors.Length; i++)
            errors[i] = mean[i] - truth[i];
        Angle.Wrap(errors, angles);
        return Of(errors, covariance);
    }

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work) =>
        output[0] = new Ldl<T>(a, Size, work).Mahalanobis(b, work);
}
