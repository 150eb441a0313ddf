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
        var gain = Dense.Transpose(solved, work);

        // K H − I: the sign is lost in the square.
        var keep = Dense.Multiply(gain, line.Slope.Cells, work);
        for (var i = 0; i < n; i++)
            keep[i, i] -= 1;

        var covariance = state.Candidate.Slice(n, prior.Cells.Length).AsReals();
        covariance.Clear();
        Packed.AddSandwich(covariance, keep, prior.Cells, work);
        Packed.AddSandwich(covariance, gain, line.Noise.Cells, work);
        StatisticalLinearization.ClearNegligible(covariance, prior, ExactShare);
    }
}
