using System.Runtime.Intrinsics;
using Qkf.Filters.Batching;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Sampling;

/// <summary>
/// Tells whether the linearised noise Q is the law of a step. It displaces the state by a few deviations of Q, and compares what the
/// dynamics then do with what their Jacobian says: along the whole step, which finds whatever the path meets, and in the derivative at its
/// end, which a stable path has not yet damped away. It reads no random draw.
/// </summary>
internal sealed class CurvatureProbe
{
    // Of a state's deviation. The probes lie three to four deviations out, so a typical draw is bent by a tenth of this.
    private const double Tolerance = 3e-3;

    // Of a state's size: what the integrator's error, and what rounding alone, may put into a probe.
    private const double IntegrationError = 1e-10, RoundingError = 1e-14;

    private readonly Flow flow;
    private readonly LaneDynamics motion;
    private readonly LaneModel derivative;
    private readonly Kernel stepRemainder;
    private readonly Kernel rateRemainder;
    private readonly int[] disturbed;
    private readonly int size;

    // In deviations. They are uneven, so that no symmetry or period of a model hides its curvature from both.
    private readonly double[] first;
    private readonly double[] second;

    public CurvatureProbe(Flow flow)
    {
        (this.flow, motion, derivative, size) = (flow, new(flow), LaneModel.Of(flow.Model), flow.Size);
        stepRemainder = Kernel.For(new Remainder(size, Pattern.Where(size * size, cell => flow.TransitionPattern[cell])));
        rateRemainder = Kernel.For(new Remainder(size, flow.Model.Structure.Jacobian));
        disturbed = [.. Enumerable.Range(0, size).Where(i => flow.TransitionPattern[(size * size) + Packed.Index(i, i)])];
        first = [.. Enumerable.Range(0, size).Select(i => 4 - (i * 0.618034 % 1))];
        second = [.. Enumerable.Range(0, size).Select(i => (i % 2 == 0 ? 1 : -1) * (2.7 + (i * 0.754878 % 1)))];
    }

    /// <summary><see cref="CurvedLanes"/> for one state, given what <see cref="Dynamics.Linearize"/> made of it.</summary>
    public bool FindsCurvature(
        ReadOnlySpan<double> state, ReadOnlySpan<double> next, ReadOnlySpan<double> transition, in ModelContext context, Workspace work)
    {
        using var scope = work.Nested();
        var cells = Rows(transition[..flow.TransitionPattern.Length], work).Cells;
        var lanes = new LaneContext(context.Time, context.Dt, Rows(context.Inputs, work), active: 1);
        return CurvedLanes(Rows(state, work), new(Rows(next, work), cells, isShared: false), lanes, work) != 0;
    }

    /// <summary>A bit for each active lane whose step must be divided. That includes one whose linearisation is not finite.</summary>
    public int CurvedLanes(scoped MatrixSpan<double> states, scoped in LaneTransition step, scoped in LaneContext context, Workspace work)
    {
        var living = context.Active & ~Lanes.NotFinite(states);
        var active = living & ~Lanes.NotFinite(step.Next) & ~Lanes.NotFinite(step.Noise(work));
        if (!flow.HasCode)
            return living & ~StraightLanes(states, step, context with { Active = active }, work);

        foreach (var lane in Lanes.In(active))
        {
            try
            {
                living &= ~StraightLanes(states, step, context with { Active = 1 << lane }, work);
            }
            catch (Exception)
            {
                // A program's model may refuse a state that far out, where the truth itself will seldom go.
            }
        }

        return living;
    }

    private static MatrixSpan<double> Rows(scoped ReadOnlySpan<double> values, Workspace work)
    {
        var rows = work.LaneRows(values.Length);
        Lanes.Broadcast(values, rows);
        return rows;
    }

    private int StraightLanes(scoped MatrixSpan<double> states, scoped in LaneTransition step, LaneContext context, Workspace work)
    {
        using var scope = work.Nested();
        MatrixSpan<double> noise = step.Noise(work), deviations = work.EmptyLanes(size);
        foreach (var i in disturbed)
            deviations.Row(i) = Vector512.Sqrt(Vector512.Abs(noise.Row(Packed.Index(i, i))));

        var straight = context.Active;
        if (flow.Noise.ReadsState)
        {
            straight &= HasSteadyDensity(states, deviations, context, work);
            straight &= HasSteadyDensity(step.Next, deviations, AtEnd(context), work);
        }

        if (!flow.IsAffine)
            straight &= HasStraightRate(step.Next, deviations, AtEnd(context), work);
        if (!flow.IsAffine && straight != 0)
            straight &= HasStraightStep(states, step, deviations, context with { Active = straight }, work);
        return straight;
    }

    // Just inside the step, since a switch at its end belongs to the next one.
    private static LaneContext AtEnd(LaneContext context) =>
        new(Math.BitDecrement(context.Time + context.Dt), context.Dt, context.Inputs, context.Active);

    private int HasStraightRate(MatrixSpan<double> end, MatrixSpan<double> deviations, LaneContext context, Workspace work)
    {
        MatrixSpan<double> line = work.EmptyLanes(size + (size * size)), probes = work.LaneRows(3 * size);
        MatrixSpan<double> results = work.EmptyLanes(3 * size), squares = work.LaneRows(size);
        derivative.Linearize(end, context, line, work);
        var straight = ~0;
        foreach (var direction in (ReadOnlySpan<double[]>)[first, second])
        {
            Displace(end, deviations, direction, probes);
            line.Slice(0, size).Cells.CopyTo(results.Cells);
            derivative.Evaluate(probes.From(size), context, results.From(size), work);
            derivative.Evaluate(probes.From(2 * size), context, results.From(2 * size), work);
            rateRemainder.RunLanes(line.From(size).Cells, results.Cells, probes.Cells, squares.Cells, Disturbance.AllInLanes);
            foreach (var i in disturbed)
            {
                // An error in a rate acts for the whole step, or for as long as the state remembers it.
                var forgetting = Vector512.Create(1 / context.Dt) + Vector512.Max(-line.Row(size + (i * size) + i), default);
                var allowed = forgetting * ((Tolerance * deviations.Row(i)) + (RoundingError * Vector512.Abs(end.Row(i))));
                straight &= Lanes.Where(Vector512.LessThanOrEqual(squares.Row(i), allowed * allowed));
            }
        }

        return straight;
    }

    private int HasStraightStep(
        MatrixSpan<double> start, scoped in LaneTransition step, MatrixSpan<double> deviations, LaneContext context, Workspace work)
    {
        MatrixSpan<double> probes = work.LaneRows(3 * size), results = work.LaneRows(3 * size), squares = work.LaneRows(size);
        Displace(start, deviations, first, probes);
        step.Next.Cells.CopyTo(results.Cells);
        motion.Move(probes.From(size), context, work).Cells.CopyTo(results.From(size).Cells);
        motion.Move(probes.From(2 * size), context, work).Cells.CopyTo(results.From(2 * size).Cells);
        stepRemainder.RunLanes(step.Cells, results.Cells, probes.Cells, squares.Cells, Disturbance.AllInLanes);

        var straight = ~0;
        foreach (var i in disturbed)
        {
            var magnitude = Vector512.Abs(start.Row(i)) + Vector512.Abs(step.Next.Row(i));
            var allowed = (Tolerance * deviations.Row(i)) + (IntegrationError * magnitude);
            straight &= Lanes.Where(Vector512.LessThanOrEqual(squares.Row(i), allowed * allowed));
        }

        return straight;
    }

    private int HasSteadyDensity(MatrixSpan<double> states, MatrixSpan<double> deviations, LaneContext context, Workspace work)
    {
        var probes = work.LaneRows(3 * size);
        var centre = LaneDensity.At(flow.Noise, states, context, work);
        var steady = ~0;
        foreach (var direction in (ReadOnlySpan<double[]>)[first, second])
        {
            Displace(states, deviations, direction, probes);
            for (var side = 1; side <= 2; side++)
            {
                var density = LaneDensity.At(flow.Noise, probes.Slice(side * size, size), context, work);
                for (int i = 0, cell = 0; i < size; i++)
                {
                    for (var j = 0; j <= i; j++, cell++)
                    {
                        var change = Vector512.Abs(density.Row(cell) - centre.Row(cell)) * context.Dt;
                        steady &= Lanes.Where(Vector512.LessThanOrEqual(change, Tolerance * deviations.Row(i) * deviations.Row(j)));
                    }
                }
            }
        }

        return steady;
    }

    /// <summary>Writes a displacement d, then <c>x + d</c>, then <c>x − d</c>.</summary>
    private void Displace(MatrixSpan<double> states, MatrixSpan<double> deviations, double[] direction, MatrixSpan<double> probes)
    {
        for (var i = 0; i < size; i++)
        {
            var offset = probes.Row(i) = direction[i] * deviations.Row(i);
            probes.Row(size + i) = states.Row(i) + offset;
            probes.Row((2 * size) + i) = states.Row(i) - offset;
        }
    }

    /// <summary>
    /// From a function's Jacobian, its values at <c>x</c>, <c>x + d</c> and <c>x − d</c>, and d, to the squares of what the Jacobian
    /// misses on the two sides, summed for each output.
    /// </summary>
    private sealed record Remainder(int Size, Pattern Jacobian) : KernelDefinition
    {
        public override Pattern[] Inputs => [Jacobian, Pattern.Full(3 * Size), Pattern.Full(Size)];

        public override int OutputLength => Size;

        public override double Cost => Size * Size;

        public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
        {
            for (var i = 0; i < Size; i++)
            {
                var rise = T.Dot(c, a[(i * Size)..], 0);
                T above = b[Size + i] - b[i] - rise, below = b[(2 * Size) + i] - b[i] + rise;
                output[i] = (above * above) + (below * below);
            }
        }
    }
}
