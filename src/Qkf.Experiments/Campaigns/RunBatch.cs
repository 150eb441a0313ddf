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
internal readonly ref struct RunBatch
{
    // Well inside the limit past which a run counts as not finite, so that the order of a sum cannot decide it.
    private const double LargestOrdinary = 1e200;

    private readonly Variant variant;
    private readonly Run[] runs;
    private readonly Workspace work;
    private readonly LaneSimulator simulator;
    private readonly LaneFilter?[] filters;

    // The columns of all the filters, end to end, and for each filter the runs whose state is there and not in the run.
    private readonly MatrixSpan<double> states;
    private readonly Span<int> resident;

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

    /// <summary>Takes one step, and writes each run's <see cref="StepCells"/> into its own array from <paramref name="offset"/> on.</summary>
    public void Advance(double[][] records, int offset)
    {
        using var scope = work.Nested();
        var last = new Reading(simulator.Time, [], work.Copy(runs[0].Simulator.Inputs));
        var held = work.LaneRows(last.Inputs.Length);
        Lanes.Broadcast(last.Inputs, held);
        simulator.Advance(work);

        var cells = work.LaneRows(variant.RecordWidth);
        for (var index = 0; index < filters.Length; index++, offset += cells.Rows)
        {
            using var inner = work.Nested();
            var done = resident[index] == 0 ? 0 : TryStep(index, last, held, cells);
            for (var lane = 0; lane < runs.Length; lane++)
            {
                var record = records[lane].AsSpan(offset, cells.Rows);
                if ((done & (1 << lane)) != 0)
                {
                    Lanes.Read(cells, lane, record);
                }
                else
                {
                    runs[lane].Follow(index, record, default, work);
                    Load(index, lane);
                }
            }
        }
    }

    public void Dispose()
    {
        for (var index = 0; index < filters.Length; index++)
            Evict(index, resident[index], new(simulator.Time, [], runs[0].Simulator.Inputs));
    }

    private MatrixSpan<double> RowsOf(int index)
    {
        var first = 0;
        foreach (var earlier in filters.AsSpan(0, index))
            first += earlier?.Rows ?? 0;
        return states.Slice(first, filters[index]!.Rows);
    }

    private void Load(int index, int lane)
    {
        if (filters[index]?.TryLoad(runs[lane].StateOf(index), RowsOf(index), lane) == true)
            resident[index] |= 1 << lane;
    }

    private void Evict(int index, int lanes, in Reading last)
    {
        foreach (var lane in Lanes.In(lanes))
            filters[index]!.Store(RowsOf(index), lane, runs[lane].StateOf(index), last, work);
        resident[index] &= ~lanes;
    }

    /// <summary>Returns the lanes that took the step. The others' states are back in their runs, as they were before it.</summary>
    private int TryStep(int index, in Reading last, MatrixSpan<double> held, MatrixSpan<double> cells)
    {
        var (filter, angles) = (filters[index]!, runs[0].StateOf(index).Angles);
        MatrixSpan<double> before = RowsOf(index), after = work.LaneRows(filter.Rows);
        before.From(filter.MomentRows).Cells.CopyTo(after.From(filter.MomentRows).Cells);
        int declined;
        try
        {
            var context = new LaneContext(last.Time, simulator.Time - last.Time, held, resident[index]);
            declined = context.Dt > 0 ? Filter(filter, before, after, angles.Span, context, new(cells)) : ~0;
            declined |= Compare(after.Slice(0, filter.MomentRows), angles.Span, new(cells));
        }
        catch (Exception)
        {
            // A model that throws will do so again for the run that is to blame, which then records it.
            declined = ~0;
        }

        Evict(index, resident[index] & declined, last);
        after.Cells.CopyTo(before.Cells);
        return resident[index];
    }

    /// <summary>Predicts, and updates with each sensor. Returns the lanes that were declined.</summary>
    private int Filter(
        LaneFilter filter, MatrixSpan<double> before, MatrixSpan<double> after, ReadOnlySpan<int> angles, in LaneContext step, LaneCells record)
    {
        var declined = 0;
        var moments = filter.Predict.Run(before.Slice(0, filter.MomentRows), angles, step, ref declined, work);
        record.Start();
        var inputs = simulator.Inputs.Slice(0, step.Inputs.Rows);
        for (var sensor = 0; sensor < filter.Updates.Length; sensor++)
        {
            var (update, measuring) = (filter.Updates[sensor], step.Active & ~declined & simulator.Measuring(sensor));
            if (measuring == 0)
                continue;

            var measured = simulator.Measurements.From(variant.Scenario.Sensors[sensor].Offset);
            var context = new LaneContext(simulator.Time, step.Dt, inputs, measuring);
            var correction = update.Run(moments, angles, measured, context, filter.MemoryOf(sensor, after), work);
            Lanes.Blend(moments, correction.Moments, step.Active & ~declined & ~measuring);
            moments = correction.Moments;
            record.Count(measuring, correction.Nis, update.Components, correction.FellBack);
            declined |= correction.Declined;
        }

        moments.Cells.CopyTo(after.Cells);
        return declined;
    }

    /// <summary>Records the errors, and returns the lanes in which some number is huge or not finite.</summary>
    private int Compare(MatrixSpan<double> moments, ReadOnlySpan<int> angles, LaneCells record)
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
