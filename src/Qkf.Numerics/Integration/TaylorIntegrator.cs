using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Integration;

/// <summary>
/// The fast way over a leg, by compiled <see cref="TaylorStep"/>s: one of a low order if that will do, or else several of a high order.
/// It declines a leg with a switch in it, a stiff one, and any other on which the series fail.
/// </summary>
/// <remarks>Results are the state, then if linearised F and packed Q, and then <see cref="SpareRows"/> of scratch.</remarks>
internal sealed class TaylorIntegrator
{
    public const int SpareRows = 2;

    private const int LowOrder = 5;

    // Code of more operations than this takes longer to compile than it is likely to save.
    private const double LargestCost = 30_000;

    private readonly int size;
    private readonly int valueCount;
    private readonly int highOrder;
    private readonly CompiledStep whole;
    private readonly Lazy<CompiledStep> partial;

    private TaylorIntegrator(FieldFormula field, bool isLinearized, int highOrder)
    {
        (size, this.highOrder) = (field.Size, highOrder);
        whole = new(TaylorStep.Whole(field, LowOrder, isLinearized));
        partial = new(() => new(TaylorStep.Partial(field, highOrder, isLinearized)));
        valueCount = whole.Tape.Outputs.Count - 1;
    }

    /// <summary>The first step tried, as <see cref="TaylorStep.Whole"/> records it.</summary>
    public Tape WholeStep => whole.Tape;

    public int ResultRows => valueCount + SpareRows;

    /// <summary>Null for a field that is too large.</summary>
    public static TaylorIntegrator? For(FieldFormula field, bool isLinearized)
    {
        var order = Math.Min(10, (int)Math.Sqrt(2 * LargestCost / field.Cost));
        return order < LowOrder ? null : new(field, isLinearized, order);
    }

    /// <summary>Moves one state, unless it declines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdvance(ReadOnlySpan<double> state, in Leg leg, Span<double> results, Workspace work)
    {
        whole.Run(1, state[..size], leg.Inputs, leg, results[..ResultRows]);
        return results[valueCount] <= 1
            || (!double.IsNaN(results[valueCount]) && TryTogether(1, state[..size], leg.Inputs, leg, results[..ResultRows], work));
    }

    /// <summary>Moves each column, all by the same steps, so that errors do not pass for curvature between close ones.</summary>
    public bool TryAdvanceColumns(MatrixSpan<double> states, in Leg leg, MatrixSpan<double> moved, Workspace work)
    {
        using var scope = work.Nested();
        if (states.Columns == 1)
        {
            var point = work.Take(ResultRows);
            var hasArrived = TryAdvance(states.Cells, leg, point, work);
            point[..size].CopyTo(moved.Cells);
            return hasArrived;
        }

        var blocks = (states.Columns + Lanes.Count - 1) / Lanes.Count;
        MatrixSpan<double> starts = work.Matrix(blocks, size * Lanes.Count), results = work.Matrix(blocks, ResultRows * Lanes.Count);
        var inputs = work.Matrix(leg.Inputs.Length, Lanes.Count);
        Lanes.Broadcast(leg.Inputs, inputs);

        // The last block overlaps the one before it, or repeats its last column where it is the only one.
        var width = Math.Min(states.Columns, Lanes.Count);
        for (var block = 0; block < blocks; block++)
        {
            for (int row = 0, first = Math.Min(block * Lanes.Count, states.Columns - width); row < size; row++)
            {
                var lanes = starts[block].Slice(row * Lanes.Count, Lanes.Count);
                states[row].Slice(first, width).CopyTo(lanes);
                lanes[width..].Fill(lanes[width - 1]);
            }

            whole.Run(Lanes.Count, starts[block], inputs.Cells, leg, results[block]);
        }

        var ratio = LargestRatio(Lanes.Count, results);
        if (double.IsNaN(ratio) || (ratio > 1 && !TryTogether(Lanes.Count, starts.Cells, inputs.Cells, leg, results.Cells, work)))
            return false;

        for (var block = 0; block < blocks; block++)
        {
            for (int row = 0, first = Math.Min(block * Lanes.Count, states.Columns - width); row < size; row++)
                results[block].Slice(row * Lanes.Count, width).CopyTo(moved[row][first..]);
        }

        return true;
    }

    /// <summary>
    /// Moves each lane by steps of its own, to the bits that <see cref="TryAdvance"/> gives. The leg's inputs have a row for each input.
    /// </summary>
    /// <returns>A bit for each of the <paramref name="wanted"/> lanes that it declines.</returns>
    public int AdvanceLanes(MatrixSpan<double> states, in Leg leg, int wanted, MatrixSpan<double> results, Workspace work)
    {
        whole.Run(Lanes.Count, states.Cells[..(size * Lanes.Count)], leg.Inputs, leg, results.Cells[..(ResultRows * Lanes.Count)]);
        int declined = 0, running = 0;
        for (var lane = 0; lane < Lanes.Count; lane++)
        {
            declined |= results[valueCount, lane] <= 1 ? 0 : 1 << lane;
            running |= results[valueCount, lane] > 1 ? 1 << lane : 0;
        }

        return wanted & declined & ~((wanted & running) == 0 ? 0 : AdvanceApart(states, leg, wanted & running, results, work));
    }

    /// <returns>The lanes that arrived.</returns>
    private int AdvanceApart(MatrixSpan<double> states, in Leg leg, int running, MatrixSpan<double> results, Workspace work)
    {
        using var scope = work.Nested();
        MatrixSpan<double> values = work.Matrix(ResultRows, Lanes.Count), trial = work.Matrix(ResultRows, Lanes.Count);
        Begin(Lanes.Count, states.Cells, values.Cells);
        Span<TaylorControl> controls = stackalloc TaylorControl[Lanes.Count];
        controls.Fill(new(leg.Length, highOrder));
        var arrived = 0;
        while (running != 0)
        {
            for (var lane = 0; lane < Lanes.Count; lane++)
                (values[valueCount, lane], values[valueCount + 1, lane]) = (controls[lane].Elapsed, controls[lane].Step);
            partial.Value.Run(Lanes.Count, values.Cells, leg.Inputs, leg, trial.Cells);
            for (var lane = 0; lane < Lanes.Count; lane++)
            {
                ref var control = ref controls[lane];
                if ((running & (1 << lane)) != 0 && control.Accepts(trial[valueCount, lane]))
                    Lanes.Copy(trial, new(control.HasArrived ? results.Cells : values.Cells, valueCount, Lanes.Count), lane);
                arrived |= control.HasArrived ? 1 << lane : 0;
                running &= control.IsOver ? ~(1 << lane) : ~0;
            }
        }

        return arrived;
    }

    /// <summary>Moves blocks of so many points, which lie end to end, by the same steps.</summary>
    private bool TryTogether(
        int width, ReadOnlySpan<double> starts, ReadOnlySpan<double> inputs, in Leg leg, Span<double> results, Workspace work)
    {
        using var scope = work.Nested();
        var values = new MatrixSpan<double>(results, starts.Length / (size * width), ResultRows * width);
        var trial = work.Matrix(values.Rows, values.Columns);
        for (var block = 0; block < values.Rows; block++)
            Begin(width, starts[(block * size * width)..], values[block]);

        var control = new TaylorControl(leg.Length, highOrder);
        while (!control.IsOver)
        {
            for (var block = 0; block < values.Rows; block++)
            {
                values[block].Slice(valueCount * width, width).Fill(control.Elapsed);
                values[block][^width..].Fill(control.Step);
                partial.Value.Run(width, values[block], inputs, leg, trial[block]);
            }

            if (control.Accepts(LargestRatio(width, trial)))
                trial.Cells.CopyTo(values.Cells);
        }

        return control.HasArrived;
    }

    private void Begin(int width, ReadOnlySpan<double> states, Span<double> values)
    {
        values.Clear();
        states[..(size * width)].CopyTo(values);
        for (var i = 0; i < size && valueCount > size; i++)
            values.Slice((size + (i * size) + i) * width, width).Fill(1);
    }

    private double LargestRatio(int width, MatrixSpan<double> blocks)
    {
        var largest = 0.0;
        for (var block = 0; block < blocks.Rows; block++)
        {
            foreach (var ratio in blocks[block].Slice(valueCount * width, width))
                largest = Math.Max(largest, ratio);
        }

        return largest;
    }

    /// <summary>A step's tape, for one point or for <see cref="Lanes"/> of them.</summary>
    private sealed class CompiledStep(Tape tape)
    {
        private readonly Lazy<CompiledTape> onePoint = new(() => new(tape, nameof(TaylorStep)));
        private readonly Lazy<CompiledTape> lanes = new(() => CompiledTape.AcrossLanes(tape, "TaylorLanes", Arguments.A | Arguments.B));

        public Tape Tape => tape;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Run(int width, ReadOnlySpan<double> values, ReadOnlySpan<double> inputs, in Leg leg, Span<double> output)
        {
            if (width == 1)
                onePoint.Value.Run(values, inputs, [leg.Start, leg.Length], output);
            else
                lanes.Value.RunLanes(values, inputs, [leg.Start, leg.Length], output);
        }
    }
}
