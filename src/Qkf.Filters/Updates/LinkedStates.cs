using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>
/// The states that a measurement has a bearing on: those that it reads, and all that a chain of correlations links to them. Whatever is
/// done about one sensor's wrong noise must leave the other states alone.
/// </summary>
internal static class LinkedStates
{
    // Sigma points leave correlations of the order of the rounding between independent states.
    private const double LeastSquaredCorrelation = 1e-18;

    public static Span<int> Of(FilterState state, scoped in Measurement measurement, Workspace work)
    {
        // Usually every state is linked to every other, and the sensor need not be asked.
        var linked = work.TakeIndices(state.Size);
        for (var i = 0; i < linked.Length; i++)
            linked[i] = i;
        if (Spread(state, linked, 1) == state.Size)
            return linked;

        var jacobian = JacobianProjector.Linearize(state.Mean, measurement, work)[measurement.Count..];
        var count = 0;
        for (var k = 0; k < linked.Length; k++)
        {
            var isRead = false;
            for (var row = 0; row < measurement.Count; row++)
                isRead |= jacobian[(row * state.Size) + linked[k]] != 0;
            if (isRead)
                (linked[count], linked[k], count) = (linked[k], linked[count], count + 1);
        }

        return linked[..Spread(state, linked, count)];
    }

    /// <summary>Moves every state that is linked to the first <paramref name="count"/> up behind them, and returns their number.</summary>
    private static int Spread(FilterState state, Span<int> states, int count)
    {
        var covariance = state.PackedCovariance;
        for (var from = 0; from < count && count < states.Length; from++)
        {
            var (i, floor) = (states[from], LeastSquaredCorrelation * state.Variance(states[from]));
            for (var k = count; k < states.Length; k++)
            {
                var (j, link) = (states[k], covariance[Packed.Index(i, states[k])]);
                if (link * link > floor * covariance[Packed.Length(j) + j])
                    (states[count], states[k], count) = (j, states[count], count + 1);
            }
        }

        return count;
    }
}
