using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>The linear update in <see cref="ExtendedPrecision"/>, for a sensor that is far sharper than the estimate.</summary>
internal static class PreciseUpdate
{
    // I − K H is known to about 1e-28, so a variance that shrank by its square is an exact zero.
    private const double ExactShare = 1e-56;

    /// <summary>Leaves the update and its <see cref="Diagnosis"/> as the state's candidate, and returns the covariance in full.</summary>
    /// <param name="state">Its <see cref="FilterState.Share"/> is honoured here, since tempering afterwards would lose the digits.</param>
    /// <param name="projection">By a Jacobian or by sigma points.</param>
    /// <param name="reads">The states along which the points were spread.</param>
    /// <param name="work">Holds the result.</param>
    public static Span<DoubleDouble> Propose(
        FilterState state, scoped in Projection projection, scoped ReadOnlySpan<int> reads, Workspace work)
    {
        int n = state.Size, m = projection.Residual.Length;
        var line = new StatisticalLinearization(state, projection, work);
        var curvature = work.Zeros<double>(Packed.Length(m));
        var slope = work.Convert<DoubleDouble>(
            projection.Plan.Layout.Jacobian is null ? Regress(projection, line, reads, curvature, work) : line.Slope.Cells.AsDoubles());

        var prior = ExtendedPrecision.Covariance(state, work);
        var solved = Dense.Multiply(slope, Packed.Unpack<DoubleDouble>(prior, n, work), work);
        var signal = work.Zeros<DoubleDouble>(curvature.Length);
        Packed.AddProduct(signal, solved, slope);
        Span<DoubleDouble> noise = work.Take<DoubleDouble>(signal.Length), stated = work.Take<DoubleDouble>(signal.Length);
        var share = Math.Max(state.Share, ExactShare);
        for (var cell = 0; cell < signal.Length; cell++)
        {
            var variance = line.StatedNoise.Cells[cell].Value + curvature[cell];
            (noise[cell], stated[cell]) = (variance / share, signal[cell] + variance);
            signal[cell] += noise[cell];
        }

        var residual = work.Convert<DoubleDouble>(projection.Residual);
        new Ldl<DoubleDouble>(signal, m, work).Solve(solved);
        var mean = work.Convert<DoubleDouble>(state.Mean);
        DoubleDouble.Accumulate(mean, residual, solved);
        var covariance = Joseph.Covariance<DoubleDouble>(Dense.Transpose(solved, work), slope, prior, noise, ExactShare, work);

        var factor = new Ldl<DoubleDouble>(stated, m, work);
        var nis = factor.Mahalanobis(residual, work).High;
        DoubleDouble.Round(mean, state.Candidate);
        DoubleDouble.Round(covariance, state.Candidate[n..]);
        var sum = nis + Simd.Sum(state.Candidate[..^Diagnosis.Cells]);
        Diagnosis.Write(state.Candidate[^Diagnosis.Cells..], nis, nis, sum - sum, 0, 0, Diagnosis.InverseRootDeterminant(factor).High);
        return covariance;
    }

    /// <summary>
    /// The slope that best explains the points, and the covariance that it leaves. It is solved from the triangular root, which has the
    /// digits that the covariance itself has lost.
    /// </summary>
    private static MatrixSpan<double> Regress(
        scoped in Projection projection,
        scoped in StatisticalLinearization line,
        scoped ReadOnlySpan<int> reads,
        scoped Span<double> curvature,
        Workspace work)
    {
        var (layout, m) = (projection.Plan.Layout, projection.Residual.Length);
        var root = new MatrixSpan<double>(projection.Cells[layout.Root], layout.Rank, layout.States);
        var alongRoot = new MatrixSpan<double>(projection.Cells[layout.Cross], layout.Terms.Count, layout.Rank).From(layout.Terms.Products);
        var slope = new MatrixSpan<double>(work.Zeros<double>(m * layout.States), m, layout.States);
        for (var i = 0; i < m; i++)
        {
            for (var j = layout.Rank - 1; j >= 0; j--)
                slope[i, reads[j]] = root[j, reads[j]] > 0 ? (alongRoot[i, j] - Simd.Dot(slope[i], root[j])) / root[j, reads[j]] : 0;
        }

        Packed.AddProduct(curvature.AsReals(), alongRoot.AsReals(), alongRoot.AsReals());
        for (var cell = 0; cell < curvature.Length; cell++)
            curvature[cell] = line.Signal.Pyy.Cells[cell].Value - curvature[cell];
        Packed.ClearNegligible<Real>(curvature.AsReals(), line.Signal.Pyy.Cells, m, StatisticalLinearization.CurvatureShare);
        return slope;
    }
}
