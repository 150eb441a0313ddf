using MathNet.Numerics.Distributions;

namespace Qkf.Experiments.Campaigns;

/// <summary>
/// Sums over runs of a filter's mean square error, a, and its baseline's in the same run, b. Both saw the same truth and noise, so
/// the ratio of their errors is known far better than either error.
/// </summary>
internal readonly ref struct PairedSquares(Span<double> sums)
{
    public const int Width = 6;

    private readonly Span<double> sums = sums;

    public void Add(double a, double b) => sums.Add([1, a, b, a * a, a * b, b * b]);

    /// <summary>One less the ratio of the RMSEs. Its 95% interval is by the delta method, on the ratio's logarithm.</summary>
    public Gain Gain()
    {
        var (n, a, b, aa, ab, bb) = (sums[0], sums[1], sums[2], sums[3], sums[4], sums[5]);
        var variance = Math.Max(0, (aa / a / a) - (2 * ab / a / b) + (bb / b / b)) * n / (n - 1);
        var reach = n < 2 ? double.NaN : StudentT.InvCDF(0, 1, Math.Min(n - 1, 1e6), 0.975) * Math.Sqrt(variance);
        return new(At(0), At(reach), At(-reach));

        double? At(double shift) => Figure.Of(1 - Math.Sqrt(a / b * Math.Exp(shift)));
    }
}
