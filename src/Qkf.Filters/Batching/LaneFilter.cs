using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Filters.Updates;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Batching;

/// <summary>
/// A prediction and its updates for several runs at once, one in each SIMD lane. A lane gets exactly the bits that the steps themselves
/// give. Whatever is out of the ordinary they decline, and the caller takes that run's step in the usual way.
/// </summary>
/// <remarks>A run's state is a column: its moments, and then each safeguard's memory.</remarks>
internal sealed class LaneFilter(LanePredict predict, LaneUpdate[] updates, int size)
{
    public LanePredict Predict => predict;

    public ReadOnlySpan<LaneUpdate> Updates => updates;

    public int MomentRows { get; } = size + Packed.Length(size);

    public int Rows => MomentRows + (updates.Length * SafeguardMemory.Cells);

    /// <summary>Null unless every step has a form in lanes.</summary>
    public static LaneFilter? Of(Predict predict, IEnumerable<Update> updates)
    {
        LaneUpdate?[] parts = [.. updates.Select(LaneUpdate.Of)];
        return !parts.Contains(null) && LanePredict.Of(predict) is { } first ? new(first, parts!, predict.Dynamics.Size) : null;
    }

    /// <summary>One update's share of the rows that follow the moments.</summary>
    public static MatrixSpan<double> MemoryOf(int update, MatrixSpan<double> memory) =>
        memory.Slice(update * SafeguardMemory.Cells, SafeguardMemory.Cells);

    /// <summary>Copies a state into a lane, unless it holds more than a lane can.</summary>
    public bool TryLoad(FilterState state, MatrixSpan<double> rows, int lane)
    {
        if (state.Status == StepStatus.Failed || state.Shape is not null || state.Ensemble is not null || ExtendedPrecision.IsHeld(state)
            || (predict.MovesPoints && KeptPoints.AreHeld(state)))
        {
            return false;
        }

        Lanes.Write(state.Current, rows, lane);
        Span<double> memory = stackalloc double[SafeguardMemory.Cells];
        for (var i = 0; i < updates.Length; i++)
        {
            (updates[i].Safeguard?.Recall(state) ?? default).Write(memory);
            Lanes.Write(memory, MemoryOf(i, rows.From(MomentRows)), lane);
        }

        return true;
    }

    /// <summary>Copies a lane back, as of the reading that it last took.</summary>
    public void Store(MatrixSpan<double> rows, int lane, FilterState state, in Reading last, Workspace work)
    {
        state.Replace(Lanes.Read(rows.Slice(0, MomentRows), lane, work));
        state.Arrive(last);
        for (var i = 0; i < updates.Length; i++)
            updates[i].Safeguard?.Keep(state, SafeguardMemory.Read(Lanes.Read(MemoryOf(i, rows.From(MomentRows)), lane, work)));
    }
}
