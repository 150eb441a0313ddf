using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Integration;

namespace Qkf.Filters.Motion;

/// <summary><c>dx/dt = A x + b + w</c>, with A and b constant over a step, solved exactly: <c>x ← F x + G b</c>.</summary>
internal sealed record LinearFlow : Flow
{
    private const int RememberedBits = 6;

    // Steps of one length recur. A slot is filled once, so that ever-new lengths cost no allocation.
    private readonly Derived<Remembered?[]> remembered = new(new Remembered?[1 << RememberedBits]);
    private readonly Derived<Kernel> affineMap;
    private readonly Derived<Lazy<SolutionSeries>> series;
    private readonly bool isAutonomous;

    // Whether F, Q and G depend on nothing but the length of the step.
    private readonly bool isRepeatable;

    public LinearFlow(Model derivative, ProcessNoiseModel density)
        : base(derivative, density)
    {
        affineMap = new(Kernel.For(new AffineMap(Size, Reach)));
        series = new(new(Expand));
        (isAutonomous, isRepeatable) = (derivative.Structure.IsAutonomous, derivative.Structure.HasFixedJacobian && !HasVaryingNoise);
    }

    // A solution is F, packed Q, G, and last the offset G b.
    private int TransitionLength => (Size * Size) + Noise.Pattern.Length;

    private int SolutionLength => TransitionLength + (Size * Size) + Size;

    internal override ReadOnlySpan<double> Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work)
    {
        var solution = Solution(context, work);
        affineMap.Value.Run(state, solution, Offset(solution, context, work), next);
        return solution;
    }

    /// <summary><see cref="Linearize"/> for a state in each of the <see cref="Lanes"/>, all of which share the result.</summary>
    internal ReadOnlySpan<double> LinearizeLanes(
        scoped MatrixSpan<double> states, scoped in ModelContext context, scoped MatrixSpan<double> next, Workspace work)
    {
        var solution = Solution(context, work);
        affineMap.Value.RunLanes(states.Cells, solution, Offset(solution, context, work), next.Cells, Arguments.A);
        return solution;
    }

    internal override void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work)
    {
        if (states.Columns == 1)
        {
            Linearize(states.Cells, context, next.Cells, work);
            return;
        }

        var solution = Solution(context, work);
        var offset = Offset(solution, context, work);
        Dense.Multiply(MatrixSpan<double>.Reading(solution, Size, Size), states, next);
        for (var i = 0; i < Size; i++)
            Simd.Shift(next[i], offset[i]);
    }

    private ReadOnlySpan<double> Solution(scoped in ModelContext context, Workspace work)
    {
        var slot = (int)((BitConverter.DoubleToUInt64Bits(context.Dt) * 0x9E3779B97F4A7C15) >> (64 - RememberedBits));
        return remembered.Value[slot] is { } known && known.Dt == context.Dt ? known.Solution : Solve(context, slot, work);
    }

    private Span<double> Solve(scoped in ModelContext context, int slot, Workspace work)
    {
        var solution = work.Take(SolutionLength);
        var line = work.Take(Size + (Size * Size));
        Model.Linearize(work.Zeros<double>(Size), context, line[..Size], line[Size..]);
        if (isRepeatable && series.Value.Value.IsFor(line[Size..]))
        {
            series.Value.Value.Solve(context.Dt, solution, work);
        }
        else
        {
            Discretization.Solve(
                new MatrixSpan<double>(line[Size..], Size, Size),
                Noise.At(work.Zeros<double>(Size), context, work),
                context.Dt,
                new MatrixSpan<double>(solution, Size, Size),
                solution.Slice(Size * Size, Noise.Pattern.Length),
                new MatrixSpan<double>(solution[TransitionLength..], Size, Size),
                work);
        }

        Integrate(solution, line[..Size], solution[^Size..]);

        if (isRepeatable && remembered.Value[slot] is null)
            Volatile.Write(ref remembered.Value[slot], new(context.Dt, solution.ToArray()));
        return solution;
    }

    // Fixed slopes may still read dt, and then those of a unit step serve no other.
    private SolutionSeries Expand()
    {
        using var scope = Workspace.Open();
        var (work, inputs) = (scope.Work, InputCount);
        var slopes = work.Matrix(Size, Size);
        Model.Linearize(work.Zeros<double>(Size), new(0, 1, work.Zeros<double>(inputs)), work.Take(Size), slopes.Cells);
        return new(slopes, Noise.Fixed.Span, work);
    }

    private ReadOnlySpan<double> Offset(ReadOnlySpan<double> solution, in ModelContext context, Workspace work) =>
        isAutonomous ? solution[^Size..] : OffsetFromInputs(solution, context, work);

    private Span<double> OffsetFromInputs(ReadOnlySpan<double> solution, in ModelContext context, Workspace work)
    {
        Span<double> drive = work.Take(Size), offset = work.Take(Size);
        Model.Evaluate(work.Zeros<double>(Size), context, drive);
        Integrate(solution, drive, offset);
        return offset;
    }

    private void Integrate(ReadOnlySpan<double> solution, ReadOnlySpan<double> drive, Span<double> offset)
    {
        for (var i = 0; i < Size; i++)
            offset[i] = Simd.Dot(drive, solution[(TransitionLength + (i * Size))..]);
    }

    private sealed record Remembered(double Dt, double[] Solution);

    /// <summary>From x, F and c to <c>F x + c</c>.</summary>
    private sealed record AffineMap(int Size, Pattern Matrix) : KernelDefinition
    {
        public override Pattern[] Inputs => [Pattern.Full(Size), Matrix, Pattern.Full(Size)];

        public override int OutputLength => Size;

        public override double Cost => Size * Size;

        public override void Compute<T>(ReadOnlySpan<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> c, Span<T> output, Workspace work)
        {
            for (var i = 0; i < Size; i++)
                output[i] = T.Dot(a, b[(i * Size)..], c[i]);
        }
    }
}
