using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Integration;

namespace Qkf.Filters.Batching;

/// <summary>The next states, and F followed by packed Q: as rows, or as plain numbers where all the lanes share them.</summary>
internal readonly ref struct LaneTransition(MatrixSpan<double> next, ReadOnlySpan<double> cells, bool isShared)
{
    public MatrixSpan<double> Next { get; } = next;

    public ReadOnlySpan<double> Cells { get; } = cells;

    public bool IsShared { get; } = isShared;

    /// <summary>Q, with a row for each cell.</summary>
    public MatrixSpan<double> Noise(Workspace work)
    {
        int first = Next.Rows * Next.Rows, count = Packed.Length(Next.Rows);
        if (!IsShared)
            return MatrixSpan<double>.Reading(Cells[(first * Lanes.Count)..], count, Lanes.Count);
        var rows = work.LaneRows(count);
        Lanes.Broadcast(Cells.Slice(first, count), rows);
        return rows;
    }
}

/// <summary><see cref="Dynamics"/> across lanes, with the same bits. What vectors cannot do is done a lane at a time.</summary>
internal sealed class LaneDynamics(Dynamics dynamics)
{
    private readonly int size = dynamics.Size;
    private readonly int inputCount = dynamics.InputCount;
    private readonly LaneModel? map = dynamics is DiscreteMap { HasVaryingNoise: false } ? LaneModel.Of(dynamics.Model) : null;

    private int ResultRows => size + (size * size) + Packed.Length(size);

    public LaneTransition Linearize(MatrixSpan<double> states, scoped in LaneContext context, Workspace work)
    {
        var results = work.LaneRows(ResultRows + TaylorIntegrator.SpareRows);
        var next = results.Slice(0, size);
        if (SharedFlow(context) is { } flow)
            return new(next, flow.LinearizeLanes(states, context.Of(0, work), next, work), isShared: true);

        var left = context.Active;
        if (dynamics.Taylor(isLinearized: true) is { } taylor)
        {
            left = taylor.AdvanceLanes(states, LegOf(context), left, results, work);
        }
        else if (map?.Formula is not null)
        {
            map.Linearize(states, context, results, work);
            Lanes.Broadcast(dynamics.ProcessNoise([], default, work), results.From(size + (size * size)));
            left &= Lanes.NotFinite(results.Slice(size, size * size));
        }

        foreach (var lane in Lanes.In(left))
        {
            using var scope = work.Nested();
            var moved = work.Take(size);
            var transition = dynamics.Linearize(Lanes.Read(states, lane, work), context.Of(lane, work), moved, work);
            Lanes.Write(moved, results, lane);
            Lanes.Write(transition[..(ResultRows - size)], results.From(size), lane);
        }

        return new(next, results.From(size).Cells, isShared: false);
    }

    /// <summary>The next states alone, without noise.</summary>
    public MatrixSpan<double> Move(MatrixSpan<double> states, scoped in LaneContext context, Workspace work)
    {
        var results = work.LaneRows(size + TaylorIntegrator.SpareRows);
        var left = 0;
        if (SharedFlow(context) is { } flow)
            flow.LinearizeLanes(states, context.Of(0, work), results, work);
        else if (map is not null)
            map.Evaluate(states, context, results, work);
        else if (dynamics.Taylor(isLinearized: false) is { } taylor)
            left = taylor.AdvanceLanes(states, LegOf(context), context.Active, results, work);
        else
            left = context.Active;

        foreach (var lane in Lanes.In(left))
        {
            using var scope = work.Nested();
            var moved = work.Matrix(size, 1);
            dynamics.Move(new(Lanes.Read(states, lane, work), size, 1), context.Of(lane, work), moved, work);
            Lanes.Write(moved.Cells, results, lane);
        }

        return results.Slice(0, size);
    }

    private LinearFlow? SharedFlow(in LaneContext context) =>
        dynamics is LinearFlow { HasVaryingNoise: false } flow && context.Shares(flow.Inputs.Span) ? flow : null;

    private Leg LegOf(LaneContext context) => new(context.Time, context.Dt, context.InputRows(inputCount));
}
