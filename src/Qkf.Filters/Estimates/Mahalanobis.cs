using Qkf.Filters.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>From a packed covariance and a vector to <c>e' P⁻¹ e</c>.</summary>
internal sealed record Mahalanobis(int Size) : Recipe
{
    // Campaigns ask at every step, so the usual sizes skip the kernels' dictionary.
    private static readonly Kernel?[] BySize = new Kernel?[128];

    public override Pattern[] Inputs => [Pattern.Full(Packed.Length(Size)), Pattern.Full(Size)];

    public override int OutputLength => 1;

    public override double Cost => Math.Pow(Size, 3) / 6;

    public static double Nees(ReadOnlySpan<double> mean, ReadOnlySpan<double> covariance, ReadOnlySpan<double> truth, ReadOnlySpan<int> angles)
    {
        var size = mean.Length;
        Require.Length(truth.Length, size, "truth");
        using var scope = Workspace.Open();
        var cells = scope.Work.Take(size + 1);
        for (var i = 0; i < size; i++)
            cells[i] = mean[i] - truth[i];
        Angle.Wrap(cells, angles);

        var kernel = size < BySize.Length ? BySize[size] ??= Kernel.For(new Mahalanobis(size)) : Kernel.For(new Mahalanobis(size));
        kernel.Run(covariance, cells, [], cells[size..], scope.Work);
        return cells[size];
    }

    public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work) =>
        output[0] = new Ldl<T>(a, Size, work).Mahalanobis(b, work);
}
