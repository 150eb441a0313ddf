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

    /// <summary>All the states if each is linked to every other, as is usual, and otherwise none.</summary>
    public static Span<int> AllOrNone(scoped ReadOnlySpan<double> moments, int size, Workspace work)
    {
        var all = InOrder(size, work);
        return Spread(moments[size..], all, 1) == size ? all : [];
    }

    public static Span<int> Of(scoped ReadOnlySpan<double> moments, scoped in Measurement measurement, Workspace work)
    {
        var size = measurement.Sensor.Model.StateSize;
        if (AllOrNone(moments, size, work) is { IsEmpty: false } all)
            return all;

        var linked = InOrder(size, work);
        var jacobian = JacobianProjector.Linearize(moments[..size], measurement, work)[measurement.Count..];
        var count = 0;
        for (var k = 0; k < linked.Length; k++)
        {
            var isRead = false;
            for (var row = 0; row < measurement.Count; row++)
                isRead |= jacobian[(row * size) + linked[k]] != 0;
            if (isRead)
                (linked[count], linked[k], count) = (linked[k], linked[count], count + 1);
        }

        return linked[..Spread(moments[size..], linked, count)];
    }

    private static Span<int> InOrder(int size, Workspace work)
    {
        var states = work.TakeIndices(size);
        for (var i = 0; i < states.Length; i++)
            states[i] = i;
        return states;
    }

    /// <summary>Moves every state that is linked to the first <paramref name="count"/> up behind them, and returns their number.</summary>
    private static int Spread(ReadOnlySpan<double> covariance, Span<int> states, int count)
    {
        for (var from = 0; from < count && count < states.Length; from++)
        {
            var (i, floor) = (states[from], LeastSquaredCorrelation * covariance[Packed.Length(states[from]) + states[from]]);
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
