using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

internal static class Lyapunov
{
    /// <summary><c>sum = A Q + Q A'</c>, packed: how the flow changes a covariance.</summary>
    public static void Apply(MatrixSpan<double> slopes, ReadOnlySpan<double> covariance, Span<double> sum, Workspace work)
    {
        using var scope = work.Nested();
        var product = work.Matrix(slopes.Rows, slopes.Rows);
        Dense.Multiply(slopes, Packed.Unpack(covariance, slopes.Rows, work), product);
        for (int i = 0, cell = 0; i < slopes.Rows; i++)
        {
            for (var j = 0; j <= i; j++)
                sum[cell++] = product[i, j] + product[j, i];
        }
    }
}
