using System.Runtime.Intrinsics;
using Qkf.Filters.Batching;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Scenarios;

namespace Qkf.Experiments.Campaigns;

/// <summary>
/// Up to eight runs of a variant that take some steps together, one in each SIMD lane. Each gets the bits that <see cref="Run.Advance"/>
/// gives, so a run does not depend on its lane or its neighbours. The runs hold their own states again once the batch is disposed.
/// </summary>
internal ref struct RunBatch
{
    // Well inside the limit past which a run counts as not finite, so that the order of a sum cannot decide it.
    private const double LargestOrdinary = 1e200;

    private readonly Variant variant;
    private readonly Run[] runs;
    private readonly Workspace work;
    private readonly LaneFilter?[] filters;

    // The columns of all the filters, end to end, and for each filter the runs whose state is there and not in the run.
    private readonly MatrixSpan<double> states;
    private readonly Span<int> resident;
    private LaneSimulator simulator;

    public RunBatch(Variant variant, Run[] runs, Workspace work)
    {
        (this.variant, this.runs, this.work, filters) = (variant, runs, work, variant.LaneFilters);
        simulator = new(variant.Scenario, Array.ConvertAll(runs, run => run.Simulator), work);
        states = work.EmptyLanes(filters.Sum(filter => filter?.Rows ?? 0));
        resident = work.TakeIndices(filters.Length);
        resident.Clear();
        for (var index = 0; index < filters.Length; index++)
        {
            for (var lane = 0; lane < runs.Length; lane++)
                Load(index, lane);
        }
    }

    public readonly int Step => simulator.Step;

    /// <summary>Takes one step, and writes a row for each of the <see cref="StepCells"/> of each filter.</summary>
    public void Advance(MatrixSpan<double> records)
    {
        using var scope = work.Nested();
        var start = simulator.Time;
        var held = work.LaneRows(variant.Scenario.Inputs.Length);
        for (var row = 0; row < held.Rows; row++)
            held.Row(row) = simulator.Inputs.Row(row);
        simulator.Advance(work);

        var width = variant.RecordWidth;
        for (var index = 0; index < filters.Length; index++)
        {
            using var inner = work.Nested();
            var cells = records.Slice(index * width, width);
            if (resident[index] != 0 && filters[index]!.Predict.MovesPoints)
                Evict(index, resident[index] & ~Measuring(), new(start, [], Lanes.Read(held, 0, work)));
            if (resident[index] != 0)
                TryStep(index, new(start, simulator.Time - start, held, resident[index]), new(cells));
            foreach (var lane in Lanes.In(((1 << runs.Length) - 1) & ~resident[index]))
                FollowAlone(index, lane, cells);
        }
    }

    public readonly void Dispose()
    {
        for (var lane = 0; lane < runs.Length; lane++)
            simulator.CatchUp(lane, work);
        for (var index = 0; index < filters.Length; index++)
            Evict(index, resident[index], new(simulator.Time, [], runs[0].Simulator.Inputs));
    }

    /// <summary>A bit for each run in which some sensor measured at this step.</summary>
    private readonly int Measuring()
    {
        var lanes = 0;
        for (var sensor = 0; sensor < variant.Scenario.Sensors.Length; sensor++)
            lanes |= simulator.Measuring(sensor);
        return lanes;
    }

    private readonly MatrixSpan<double> RowsOf(int index)
    {
        var first = 0;
        foreach (var earlier in filters.AsSpan(0, index))
            first += earlier?.Rows ?? 0;
        return states.Slice(first, filters[index]!.Rows);
    }

    private readonly void Load(int index, int lane)
    {
        if (filters[index]?.TryLoad(runs[lane].StateOf(index), RowsOf(index), lane) == true)
            resident[index] |= 1 << lane;
    }

    private readonly void Evict(int index, int lanes, in Reading last)
    {
        foreach (var lane in Lanes.In(lanes))
            filters[index]!.Store(RowsOf(index), lane, runs[lane].StateOf(index), last, work);
        resident[index] &= ~lanes;
    }

    private readonly void FollowAlone(int index, int lane, MatrixSpan<double> cells)
    {
        using var scope = work.Nested();
        var record = work.Take(cells.Rows);
        simulator.CatchUp(lane, work);
        runs[lane].Follow(index, record, default, work);
        Lanes.Write(record, cells, lane);
        Load(index, lane);
    }

    /// <summary>The lanes that cannot take the step go back to their runs, as they were before it.</summary>
    private readonly void TryStep(int index, in LaneContext step, in LaneCells record)
    {
        var (filter, angles) = (filters[index]!, runs[0].StateOf(index).Angles);
        MatrixSpan<double> before = RowsOf(index), moments = default, memory = work.LaneRows(filter.Rows - filter.MomentRows);
        before.From(filter.MomentRows).Cells.CopyTo(memory.Cells);
        var declined = step.Dt > 0 ? 0 : ~0;
        try
        {
            moments = filter.Predict.Run(before.Slice(0, filter.MomentRows), angles.Span, step, ref declined, work);
            moments = Update(filter, moments, memory, angles.Span, step, record, ref declined);
            declined |= Compare(moments, angles.Span, record);
        }
        catch (Exception)
        {
            // A model that throws will do so again for the run that is to blame, which then records it.
            declined = ~0;
        }

        if ((step.Active & declined) != 0)
            Evict(index, step.Active & declined, new(step.Time, [], Lanes.Read(step.Inputs, 0, work)));
        moments.Cells.CopyTo(before.Cells);
        memory.Cells.CopyTo(before.From(filter.MomentRows).Cells);
    }

    /// <summary>Returns the moments after each sensor's update.</summary>
    private readonly MatrixSpan<double> Update(
        LaneFilter filter,
        MatrixSpan<double> moments,
        scoped MatrixSpan<double> memory,
        scoped ReadOnlySpan<int> angles,
        scoped in LaneContext step,
        scoped in LaneCells record,
        scoped ref int declined)
    {
        record.Start();
        var inputs = simulator.Inputs.Slice(0, step.Inputs.Rows);
        for (var sensor = 0; sensor < filter.Updates.Length; sensor++)
        {
            var (update, measuring) = (filter.Updates[sensor], step.Active & ~declined & simulator.Measuring(sensor));
            if (measuring == 0)
                continue;

            var measured = simulator.Measurements.From(variant.Scenario.Sensors[sensor].Offset);
            var context = new LaneContext(simulator.Time, step.Dt, inputs, measuring);
            var correction = update.Run(moments, angles, measured, context, LaneFilter.MemoryOf(sensor, memory), work);
            if ((step.Active & ~declined & ~measuring) is not 0 and var silent)
                Lanes.Blend(moments, correction.Moments, silent);
            moments = correction.Moments;
            record.Count(measuring, correction.Nis, update.Components, correction.FellBack);
            declined |= correction.Declined;
        }

        return moments;
    }

    /// <summary>Records the errors, and returns the lanes in which some number is huge or not finite.</summary>
    private readonly int Compare(MatrixSpan<double> moments, ReadOnlySpan<int> angles, in LaneCells record)
    {
        var truth = simulator.Truth;
        if (!angles.IsEmpty)
        {
            truth = work.LaneRows(truth.Rows);
            simulator.Truth.Cells.CopyTo(truth.Cells);
            foreach (var i in angles)
                truth.Row(i) += Math.Tau * Vector512.Round((moments.Row(i) - truth.Row(i)) / Math.Tau);
        }

        variant.Comparison.RunLanes(moments.Cells, truth.Cells, [], record.Comparison.Cells, Arguments.A | Arguments.B);
        return ~Lanes.Where(Vector512.LessThan(Lanes.SumOfSizes(record.Rows), Vector512.Create(LargestOrdinary)));
    }
}
