using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Integration;

namespace Qkf.Filters;

/// <summary>How the state moves between observations, and the Gaussian process noise that disturbs it.</summary>
/// <remarks>Derive from <see cref="CustomDynamics"/> to take the steps yourself.</remarks>
public abstract record Dynamics
{
    private readonly Derived<Kernel> squareRoot;

    private protected Dynamics(int size)
    {
        Size = (int)Require.Positive(size, "number of states");
        squareRoot = new(Kernel.For(SquareRoot.OfAll(Size)));
    }

    /// <summary>The number of states.</summary>
    public int Size { get; }

    /// <summary>The next state, or for a <see cref="Flow"/> the derivative.</summary>
    internal abstract Model Model { get; }

    internal bool HasNoise { get; private protected init; }

    /// <summary>Whether the noise is a function, and not a fixed matrix.</summary>
    internal abstract bool HasVaryingNoise { get; }

    internal bool IsAffine { get; private protected init; }

    /// <summary>The inputs that the model or its noise is known to read.</summary>
    internal ValueArray<int> Inputs { get; private protected init; }

    /// <summary>How many inputs that takes.</summary>
    internal int InputCount => Inputs.Items.DefaultIfEmpty(-1).Max() + 1;

    /// <summary>Where the result of <see cref="Linearize"/> can be other than zero.</summary>
    internal abstract Pattern TransitionPattern { get; }

    /// <summary>A state that never changes.</summary>
    public static Dynamics Constant(int size) =>
        Discrete(Model.Linear(Matrix<double>.Build.DenseIdentity((int)Require.Positive(size, "number of states"))));

    /// <summary><c>x ← next(x) + w</c>, once for each step of any length above zero.</summary>
    public static Dynamics Discrete(Model next, Matrix<double>? noiseCovariance = null)
    {
        ArgumentNullException.ThrowIfNull(next);
        return new DiscreteMap(next, new(next.StateSize, noiseCovariance, DiscreteMap.NoiseName));
    }

    /// <summary>
    /// <c>dx/dt = derivative(x) + w</c>, with white noise of the given spectral density. A linear model is discretised
    /// exactly, noise included; any other is integrated with error control.
    /// </summary>
    public static Dynamics Continuous(Model derivative, Matrix<double>? noiseDensity = null)
    {
        ArgumentNullException.ThrowIfNull(derivative);
        return Flow.Of(derivative, new(derivative.StateSize, noiseDensity, Flow.NoiseName));
    }

    /// <summary>
    /// The same motion with a noise that is a function of the state, the inputs and the time: a density for continuous dynamics, and else
    /// the covariance of a step. It has an output for each state, or gives the whole matrix row by row.
    /// </summary>
    /// <remarks>A step at which its value is negative or not a number throws <see cref="ArgumentException"/>.</remarks>
    public Dynamics WithNoise(Model noise) => WithNoise(noise ?? throw new ArgumentNullException(nameof(noise)), null);

    /// <summary>One step from a state, which starts at the context's time. Where it fails, its numbers are NaN and it tells why.</summary>
    public Transition Step(ReadOnlySpan<double> state, in ModelContext context)
    {
        Require.Length(state.Length, Size, "state");
        Require.Finite(context.Time, "time");
        Require.Positive(context.Dt, "step's length");
        using var scope = Workspace.Open();
        var next = scope.Work.Take(Size);
        var transition = Linearize(state, context, next, scope.Work)[..TransitionPattern.Length];
        var isFinite = double.IsFinite(Simd.Sum(next) + Simd.Sum(transition));
        return new(next, transition, isFinite ? null : ExplainFailure(state, context, isLinearized: true) ?? "The step is not finite.");
    }

    internal abstract Dynamics WithNoise(Model noise, NoiseLabels? labels);

    /// <summary>The same dynamics, with these states read between −π and π all through a step, and not only at its start.</summary>
    internal virtual Dynamics WithAngles(IEnumerable<int> angles) => this;

    /// <summary>What moves several states at once in vector lanes, where there is such a thing.</summary>
    internal virtual TaylorIntegrator? Taylor(bool isLinearized) => null;

    /// <summary>A sentence on why the step from this state is not finite, with or without its Jacobian. Null if it is finite.</summary>
    internal virtual string? ExplainFailure(ReadOnlySpan<double> state, in ModelContext context, bool isLinearized)
    {
        using var scope = Workspace.Open();
        var next = scope.Work.Take(Size);
        var transition = Linearize(state, context, next, scope.Work)[..TransitionPattern.Length];
        return !double.IsFinite(Simd.Sum(next)) ? "The next state has no finite value. " + FailureAdvice.NotFinite
            : isLinearized && !double.IsFinite(Simd.Sum(transition)) ? FailureAdvice.NoSlope
            : null;
    }

    /// <summary>Moves one state, and returns the step's Jacobian F, row by row, followed by its packed noise Q.</summary>
    internal abstract ReadOnlySpan<double> Linearize(
        ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work);

    /// <summary>Moves each column, without noise.</summary>
    internal abstract void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work);

    /// <summary>The packed noise Q of a step from this state.</summary>
    internal virtual ReadOnlySpan<double> ProcessNoise(ReadOnlySpan<double> state, in ModelContext context, Workspace work) =>
        HasNoise ? Linearize(state, context, work.Take(Size), work)[(Size * Size)..] : work.Zeros<double>(Packed.Length(Size));

    /// <summary>Adds to each column a Gaussian draw with this packed covariance.</summary>
    internal void Disturb(MatrixSpan<double> states, ReadOnlySpan<double> covariance, Random random, Workspace work)
    {
        var root = work.Matrix(Size, Size);
        squareRoot.Value.Run(covariance, [], [], root.Cells);
        var draws = work.Matrix(Size, states.Columns);
        foreach (ref var draw in draws.Cells)
            draw = Normal.Sample(random, 0, 1);
        var directions = Dense.Transpose(root, work);
        for (var i = 0; i < Size; i++)
            Simd.Accumulate(states[i], directions[i], draws);
    }
}
