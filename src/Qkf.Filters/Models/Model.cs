using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Models;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>Fills <paramref name="output"/> from the state. It must be a pure function.</summary>
public delegate void ModelFunction(ReadOnlySpan<double> state, ModelContext context, Span<double> output);

/// <summary>A vector function of the state: what a sensor measures, or how the state moves.</summary>
/// <remarks>Derive from this record to supply a Jacobian of your own.</remarks>
public abstract record Model
{
    // The cube root of the machine epsilon balances a central difference's truncation against its rounding.
    private const double RelativeStep = 6e-6;

    private readonly ValueArray<int> reads;
    private readonly ValueArray<double> switchingTimes;

    /// <summary>A function from <paramref name="stateSize"/> numbers to <paramref name="outputSize"/>.</summary>
    protected Model(int stateSize, int outputSize)
    {
        StateSize = (int)Require.Positive(stateSize, "number of states");
        OutputSize = (int)Require.Positive(outputSize, "number of outputs");
        reads = new(Enumerable.Range(0, stateSize).ToArray());
    }

    /// <summary>The number of states.</summary>
    public int StateSize { get; }

    /// <summary>The number of outputs.</summary>
    public int OutputSize { get; }

    /// <summary>The states that the function depends on; all of them unless set. Updates spend sigma points on these alone.</summary>
    public ImmutableArray<int> Reads
    {
        get => reads.Items;
        init => reads = Require.Indices(value, StateSize, "states read");
    }

    /// <summary>
    /// For a derivative or a noise density: the times at which it jumps or has a corner, such as the start and end of a burn. The
    /// integrator stops at each. It cannot see into code, and may step over a short event of which it is not told.
    /// </summary>
    public ImmutableArray<double> SwitchingTimes
    {
        get => switchingTimes.Items;
        init => switchingTimes = new(Require.Finite(value.AsSpan(), "switching time").Distinct().Order().ToArray());
    }

    /// <summary>
    /// For a derivative or a noise density: the longest step that the integrator may take. Where the times of events are not known, make
    /// it shorter than the shortest of them. There is no limit unless it is set.
    /// </summary>
    public double LargestStep
    {
        get;
        init => field = value > 0 ? value : throw Require.Refusal($"The largest step is {value}; it must be above zero.");
    } = double.PositiveInfinity;

    internal virtual ModelStructure Structure => new(Pattern.Full(OutputSize * StateSize));

    /// <summary>The product of a matrix and the state.</summary>
    public static Model Linear(Matrix<double> matrix) => new LinearModel(matrix ?? throw new ArgumentNullException(nameof(matrix)));

    /// <summary>A formula in generic arithmetic, whose Jacobian comes exactly from dual numbers.</summary>
    public static Model FromFormula(int stateSize, int outputSize, IFormula formula) =>
        new FormulaModel(stateSize, outputSize, formula ?? throw new ArgumentNullException(nameof(formula)));

    /// <summary>
    /// A formula compiled to straight-line code with its exact Jacobian, and so as fast as a scenario file's expressions. It is called
    /// once, here, so it may neither branch on the state nor read its context. The states that it reads are found for it.
    /// </summary>
    public static Model Compile(int stateSize, int outputSize, IFormula formula) =>
        Recorded.Compile(stateSize, outputSize, formula ?? throw new ArgumentNullException(nameof(formula)));

    /// <summary>
    /// A plain function. Its Jacobian comes from central differences, unless <paramref name="jacobian"/> fills it row by row.
    /// </summary>
    public static Model FromFunction(int stateSize, int outputSize, ModelFunction function, ModelFunction? jacobian = null) =>
        new FunctionModel(stateSize, outputSize, function ?? throw new ArgumentNullException(nameof(function)), jacobian);

    /// <summary>Computes the outputs.</summary>
    public abstract void Evaluate(ReadOnlySpan<double> state, in ModelContext context, Span<double> output);

    /// <summary>
    /// Computes the outputs and their Jacobian, row by row. Unless overridden it takes central differences, with a step
    /// of 6e-6 times the larger of the state's size and one.
    /// </summary>
    public virtual void Linearize(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian)
    {
        using var scope = Workspace.Open();
        var moved = scope.Work.Copy(state);
        Span<double> above = scope.Work.Take(OutputSize), below = scope.Work.Take(OutputSize);
        var slopes = new MatrixSpan<double>(jacobian, OutputSize, StateSize);
        slopes.Cells.Clear();
        Evaluate(state, context, output);
        foreach (var j in Reads)
        {
            var step = RelativeStep * Math.Max(Math.Abs(state[j]), 1);
            var high = moved[j] = state[j] + step;
            Evaluate(moved, context, above);
            var low = moved[j] = state[j] - step;
            Evaluate(moved, context, below);
            moved[j] = state[j];
            for (var i = 0; i < OutputSize; i++)
                slopes[i, j] = Rise(below[i], output[i], above[i]) / (high - low);
        }
    }

    /// <summary>As <see cref="Linearize"/>, but a slope that comes out as zero times infinity is left as NaN.</summary>
    internal virtual void ApplyChainRule(ReadOnlySpan<double> state, in ModelContext context, Span<double> output, Span<double> jacobian) =>
        Linearize(state, context, output, jacobian);

    /// <summary>Evaluates each column of <paramref name="states"/> into the same column of <paramref name="outputs"/>.</summary>
    internal virtual void EvaluateColumns(
        MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> outputs, int firstColumn = 0)
    {
        using var scope = Workspace.Open();
        Span<double> state = scope.Work.Take(StateSize), output = scope.Work.Take(OutputSize);
        for (var column = firstColumn; column < states.Columns; column++)
        {
            states.CopyColumnTo(column, state);
            Evaluate(state, context, output);
            outputs.SetColumn(column, output);
        }
    }

    // An angle that crosses ±π jumps by a whole turn on one side of the centre alone, which no smooth function does.
    private static double Rise(double below, double centre, double above)
    {
        double left = centre - below, right = above - centre;
        return Math.Abs(Math.Abs(right - left) - Math.Tau) < 1e-3 ? Angle.Wrap(left) + Angle.Wrap(right) : above - below;
    }
}
