using System.Runtime.Intrinsics;
using Qkf.Filters.Batching;
using Qkf.Filters.Motion;
using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters.Sampling;

/// <summary>
/// Tells whether <see cref="Parts"/> parts resolve a stretch of time. Eight fixed Brownian paths, one in each lane, cross it in that many
/// parts and in half as many, and the difference between the two is set against the paths' own spread. That is the strong error, and the
/// error of the law goes as its square. The paths are the same in every run, so the division never looks at the draws that it will serve.
/// </summary>
internal sealed class PilotPaths
{
    public const int Parts = 16;

    // The strong error allowed in a state that noise drives directly, and in one that only sums up others and so starts with no spread.
    private const double DrivenTolerance = 0.1, SummedTolerance = 0.15;

    // On a switch the relative error stays the same however short the stretch is, while the absolute error fades. So the tolerances grow
    // as the fourth root of the number of such stretches in a step. A driven state may instead be stiff, and must wait longer for that.
    private const double StretchesOfDriven = 1024;

    // Of a state's size: a difference that is only rounding.
    private const double RoundingError = 1e-13;

    private readonly Flow flow;
    private readonly LaneModel derivative;
    private readonly Kernel disturbance;
    private readonly int size;
    private readonly bool hasFollowers;

    // For each kick, a row for each state: the increment of a standard Brownian motion over a stretch of unit length.
    private readonly double[] fine;
    private readonly double[] coarse;

    public PilotPaths(Flow flow, Kernel disturbance)
    {
        (this.flow, derivative, this.disturbance, size) = (flow, LaneModel.Of(flow.Model), disturbance, flow.Size);
        hasFollowers = Enumerable.Range(0, size).Any(i => !IsDriven(i) && flow.Model.Structure.Jacobian[(i * size) + i]);
        var halves = new MatrixSpan<double>(new double[2 * Parts * size * Lanes.Count], 2 * Parts, size * Lanes.Count);
        new RandomStream(seed: 0).FillGaussian(halves.Cells);
        (fine, coarse) = (Increments(halves, Parts), Increments(halves, Parts / 2));
    }

    /// <summary>The largest error over what is allowed, so at most 1 if the stretch is resolved. NaN if a path fails.</summary>
    /// <param name="state">Where the stretch starts.</param>
    /// <param name="step">The whole step, with a row for each input.</param>
    /// <param name="start">The time at which the stretch starts.</param>
    /// <param name="share">Its length as a share of the step.</param>
    /// <param name="work">Scratch memory.</param>
    public double Excess(ReadOnlySpan<double> state, in LaneContext step, double start, double share, Workspace work)
    {
        using var scope = work.Nested();
        MatrixSpan<double> many = work.LaneRows(size), few = work.LaneRows(size);
        Lanes.Broadcast(state, many);
        Lanes.Broadcast(state, few);
        try
        {
            var damping = Damping(state, new(start, step.Dt, Lanes.Read(step.Inputs, 0, work)), share * step.Dt, work);
            Cross(many, fine, damping, step, start, share * step.Dt, work);
            Cross(few, coarse, damping, step, start, share * step.Dt, work);
        }
        catch (Exception) when (flow.HasCode)
        {
            // Too long a part can throw a path far out, where a program's model may refuse it.
            return double.NaN;
        }

        var excess = 0.0;
        for (var i = 0; i < size; i++)
        {
            // Both are taken about their means, since the error that all paths share is that of these cheap steps and not of the noise.
            few.Row(i) -= many.Row(i);
            var error = Deviation(few[i]);
            if (error <= RoundingError * Math.Abs(state[i]))
                continue;
            var tolerance = IsDriven(i)
                ? DrivenTolerance * Math.Sqrt(Math.Sqrt(Math.Max(1, 1 / (share * StretchesOfDriven))))
                : SummedTolerance * Math.Sqrt(Math.Sqrt(1 / share));
            excess = Math.Max(excess, error / (tolerance * Deviation(many[i])));
        }

        return excess;
    }

    /// <summary>A kick at each end of each part takes the increments of the half parts on either side of it.</summary>
    private static double[] Increments(MatrixSpan<double> halves, int parts)
    {
        var kicks = new MatrixSpan<double>(new double[(parts + 1) * halves.Columns], parts + 1, halves.Columns);
        var halvesInPart = halves.Rows / parts;
        for (var half = 0; half < halves.Rows; half++)
            Simd.Accumulate(kicks[(half + (halvesInPart / 2)) / halvesInPart], [Math.Sqrt(1.0 / halves.Rows)], halves.From(half));
        return kicks.Cells.ToArray();
    }

    private static double Deviation(ReadOnlySpan<double> values)
    {
        double sum = 0, squares = 0;
        foreach (var value in values)
            (sum, squares) = (sum + (value - values[0]), squares + ((value - values[0]) * (value - values[0])));
        return Math.Sqrt((squares - (sum * sum / values.Length)) / (values.Length - 1));
    }

    /// <summary>
    /// The rate at which each state settles, if it has no noise of its own and follows others so quickly that explicit steps would blow up.
    /// Otherwise zero.
    /// </summary>
    private Span<double> Damping(ReadOnlySpan<double> state, scoped in ModelContext context, double length, Workspace work)
    {
        var damping = work.Zeros<double>(size);
        if (!hasFollowers)
            return damping;

        var line = work.Take(size + (size * size));
        flow.Model.ApplyChainRule(state, context, line[..size], line[size..]);
        for (var i = 0; i < size; i++)
        {
            if (-line[size + (i * size) + i] is var rate && double.IsFinite(rate) && rate * length > Parts / 2 && !IsDriven(i))
                damping[i] = rate;
        }

        return damping;
    }

    private bool IsDriven(int state) => flow.Noise.Pattern[Packed.Index(state, state)];

    /// <summary>As <see cref="Splitting"/> does, but with one step of Heun's method for each part, implicit in the damping.</summary>
    private void Cross(
        MatrixSpan<double> states,
        double[] increments,
        ReadOnlySpan<double> damping,
        in LaneContext step,
        double start,
        double length,
        Workspace work)
    {
        var kicks = new MatrixSpan<double>(increments, increments.Length / (size * Lanes.Count), size * Lanes.Count);
        MatrixSpan<double> kicked = work.LaneRows(size), first = work.LaneRows(size), second = work.LaneRows(size);
        MatrixSpan<double> noise = work.LaneRows(Packed.Length(size));
        Span<Vector512<double>> x = Lanes.Vectors(states), y = Lanes.Vectors(kicked), f = Lanes.Vectors(first), g = Lanes.Vectors(second);
        var h = length / (kicks.Rows - 1);
        var reach = work.Take(size);
        for (var i = 0; i < size; i++)
            reach[i] = h / (1 + (h * damping[i]));
        for (var kick = 0; ; kick++)
        {
            var now = new LaneContext(start + (kick * h), step.Dt, step.Inputs, step.Active);
            if (kick == 0 || flow.HasVaryingNoise)
                Scale(LaneDensity.At(flow.Noise, states, now, work), length, noise);
            disturbance.RunLanes(states.Cells, noise.Cells, kicks[kick], kicked.Cells, Disturbance.AllInLanes);
            if (kick == kicks.Rows - 1)
                break;

            derivative.Evaluate(kicked, now, first, work);
            for (var i = 0; i < x.Length; i++)
                x[i] = y[i] + (reach[i] * f[i]);
            derivative.Evaluate(states, new(now.Time + h, step.Dt, step.Inputs, step.Active), second, work);
            for (var i = 0; i < x.Length; i++)
                x[i] += reach[i] / 2 * (g[i] - f[i] + (damping[i] * (x[i] - y[i])));
        }

        y.CopyTo(x);
    }

    private static void Scale(MatrixSpan<double> rows, double factor, MatrixSpan<double> scaled)
    {
        for (var row = 0; row < rows.Rows; row++)
            scaled.Row(row) = rows.Row(row) * factor;
    }
}
