using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The least-squares regression of the state on the features: <c>x⁺ = x + P_xz P_zz⁻¹ z</c> and
/// <c>P⁺ = P − P_xz P_zz⁻¹ P_zx</c>. It decorrelates the features rather than inverting their covariance.
/// </summary>
internal readonly ref struct Gain<T>
    where T : struct, IScalar<T>
{
    // Row k is the covariance of the state with the k-th decorrelated feature; and that row over the feature's variance.
    private readonly MatrixSpan<T> cross;
    private readonly MatrixSpan<T> gain;

    public Gain(Joint<T> joint, Workspace work, bool mayBeIndefinite = false)
    {
        Joint = joint;
        Factor = new(joint.Covariance, joint.Products + joint.Features.Components, work, mayBeIndefinite);
        cross = new(work.Copy<T>(joint.Cross.Cells), joint.Cross.Rows, joint.Cross.Columns);
        Factor.Decorrelate(cross);
        gain = work.Matrix<T>(cross.Rows, cross.Columns);
        var inverses = Factor.InversePivots[^cross.Rows..];
        for (var k = 0; k < cross.Rows; k++)
        {
            for (var i = 0; i < cross.Columns; i++)
                gain[k, i] = cross[k, i] * inverses[k];
        }
    }

    public Joint<T> Joint { get; }

    public Ldl<T> Factor { get; }

    /// <summary>The decorrelated features of a residual.</summary>
    public Span<T> Innovations(ReadOnlySpan<T> residual, Workspace work)
    {
        var features = work.Take<T>(Joint.Products + residual.Length);
        for (var product = 0; product < Joint.Products; product++)
        {
            var (i, j) = Joint.Features.Pairs[product];
            features[product] = (residual[i] * residual[j]) - Joint.Residual[product];
        }

        residual.CopyTo(features[Joint.Products..]);
        Factor.Decorrelate(features);
        return features;
    }

    public void ShiftMean(Span<T> mean, ReadOnlySpan<T> innovations) => T.Accumulate(mean, innovations[^gain.Rows..], gain);

    public void ShrinkCovariance(Span<T> covariance, Workspace work)
    {
        var weights = work.Take<T>(gain.Rows);
        for (var i = 0; i < gain.Columns; i++)
            T.Accumulate(Packed.Row(covariance, i), OppositeGain(i, weights), cross);
    }

    /// <summary>Takes from each column of <paramref name="states"/> the correction for that column of decorrelated features.</summary>
    public void SubtractShifts(MatrixSpan<T> states, MatrixSpan<T> innovations, Workspace work)
    {
        var weights = work.Take<T>(gain.Rows);
        for (var i = 0; i < gain.Columns; i++)
            T.Accumulate(states[i], OppositeGain(i, weights), innovations.From(innovations.Rows - gain.Rows));
    }

    private Span<T> OppositeGain(int state, Span<T> weights)
    {
        for (var k = 0; k < gain.Rows; k++)
            weights[k] = -gain[k, state];
        return weights;
    }
}
