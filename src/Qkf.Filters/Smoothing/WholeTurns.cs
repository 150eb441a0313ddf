using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Smoothing;

/// <summary>
/// Restores the whole turns that wrapping took from an update's correction. An update can turn an angle by more than π through its
/// covariance with other states, and their corrections then tell by how much. This is the integer bootstrapping of satellite navigation.
/// </summary>
internal static class WholeTurns
{
    /// <summary>An estimate's mean less that of its prediction, which has this packed covariance.</summary>
    public static Span<double> Between(
        scoped ReadOnlySpan<double> predicted,
        scoped ReadOnlySpan<double> corrected,
        scoped ReadOnlySpan<double> covariance,
        scoped ReadOnlySpan<int> angles,
        Workspace work)
    {
        var correction = work.Take(predicted.Length);
        for (var i = 0; i < correction.Length; i++)
            correction[i] = corrected[i] - predicted[i];
        if (!angles.IsEmpty)
            Resolve(correction, covariance, angles, work);
        return correction;
    }

    /// <summary>Brings each angle to within π of what the other states predict of it, the best predicted first.</summary>
    private static void Resolve(Span<double> correction, ReadOnlySpan<double> covariance, ReadOnlySpan<int> angles, Workspace work)
    {
        var size = correction.Length;
        var conditional = Packed.Unpack(covariance, size, work);
        var unexplained = work.Copy<double>(correction);
        for (var i = 0; i < size; i++)
        {
            if (!angles.Contains(i))
                Condition(i, conditional, unexplained, covariance);
        }

        var pending = angles.Length <= 64 ? stackalloc int[angles.Length] : new int[angles.Length];
        for (angles.CopyTo(pending); !pending.IsEmpty; pending = pending[1..])
        {
            for (var k = 1; k < pending.Length; k++)
            {
                if (conditional[pending[k], pending[k]] < conditional[pending[0], pending[0]])
                    (pending[0], pending[k]) = (pending[k], pending[0]);
            }

            var turns = Math.Tau * Math.Round(unexplained[pending[0]] / Math.Tau);
            correction[pending[0]] -= turns;
            unexplained[pending[0]] -= turns;
            Condition(pending[0], conditional, unexplained, covariance);
        }
    }

    private static void Condition(int known, MatrixSpan<double> conditional, Span<double> unexplained, ReadOnlySpan<double> covariance)
    {
        var variance = conditional[known, known];
        if (!(variance > Ldl<Real>.RankTolerance * covariance[Packed.Index(known, known)]))
            return;
        for (var i = 0; i < conditional.Rows; i++)
        {
            if (i == known)
                continue;
            var slope = conditional[i, known] / variance;
            unexplained[i] -= slope * unexplained[known];
            Simd.Accumulate(conditional[i], [-slope], conditional.From(known));
        }
    }
}
