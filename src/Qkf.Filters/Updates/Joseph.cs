using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The linear update's covariance as a sum of squares, <c>(I − K H) P (I − K H)' + K R K'</c>. It costs more than
/// subtracting from P, and keeps its digits where a diffuse prior meets a sharp sensor.
/// </summary>
internal static class Joseph
{
    // I − K H is known to about 1e-14, so a variance that shrank by its square is an exact zero.
    private const double ExactShare = 1e-28;

    public static void Recompute(FilterState state, in Projection projection, Workspace work)
    {
        var line = new StatisticalLinearization(state, projection, work);
        var n = state.Size;
        var prior = new Symmetric<Real>(state.PackedCovariance.AsReals(), n, work);
        var solved = line.Signal.Pyx.Cells;
        (line.Signal.Pyy + line.StatedNoise).Factorize().Solve(solved);
        Covariance<Real>(Dense.Transpose(solved, work), line.Slope.Cells, prior.Cells, line.Noise.Cells, ExactShare, work)
            .CopyTo(state.Candidate[n..].AsReals());
    }

    /// <summary>A variance that shrinks to less than <paramref name="exactShare"/> is rounding error, and becomes zero.</summary>
    public static Span<T> Covariance<T>(
        scoped MatrixSpan<T> gain,
        scoped MatrixSpan<T> slope,
        scoped ReadOnlySpan<T> prior,
        scoped ReadOnlySpan<T> noise,
        double exactShare,
        Workspace work)
        where T : struct, IScalar<T>
    {
        // K H − I: the sign is lost in the square.
        var keep = Dense.Multiply(gain, slope, work);
        for (var i = 0; i < keep.Rows; i++)
            keep[i, i] -= 1;

        var covariance = work.Zeros<T>(prior.Length);
        Packed.AddSandwich(covariance, keep, prior, work);
        Packed.AddSandwich(covariance, gain, noise, work);
        Packed.ClearNegligible(covariance, prior, keep.Rows, exactShare);
        return covariance;
    }
}
