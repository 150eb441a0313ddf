using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;

namespace Qkf.Filters;

/// <summary>How the state moves between observations, and the Gaussian process noise that disturbs it.</summary>
public abstract record Dynamics
{
    private readonly Derived<Kernel> squareRoot;

    private protected Dynamics(Model model, Matrix<double>? noise, string noiseName)
    {
        if (model.OutputSize != model.StateSize)
            throw Require.Refusal($"The dynamics give {model.OutputSize} values for {model.StateSize} states; there must be one for each.");
        Model = model;
        Noise = new(noise is null ? new double[Packed.Length(Size)] : Require.Covariance(noise, Size, noiseName));
        HasNoise = Noise.Span.ContainsAnyExcept(0.0);
        IsAffine = model.Structure.IsAffine;
        squareRoot = new(Kernel.For(SquareRoot.OfAll(Size)));
    }

    /// <summary>The number of states.</summary>
    public int Size => Model.StateSize;

    internal Model Model { get; }

    internal bool HasNoise { get; }

    internal bool IsAffine { get; }

    /// <summary>Where the result of <see cref="Linearize"/> can be other than zero.</summary>
    internal abstract Pattern TransitionPattern { get; }

    /// <summary>A covariance or a density, packed.</summary>
    private protected ValueArray<double> Noise { get; }

    /// <summary>A state that never changes.</summary>
    public static Dynamics Constant(int size) =>
        Discrete(Model.Linear(Matrix<double>.Build.DenseIdentity((int)Require.Positive(size, "number of states"))));

    /// <summary><c>x ← next(x) + w</c>, once for each step of any length above zero.</summary>
    public static Dynamics Discrete(Model next, Matrix<double>? noiseCovariance = null) =>
        new DiscreteMap(next ?? throw new ArgumentNullException(nameof(next)), noiseCovariance);

    /// <summary>
    /// <c>dx/dt = derivative(x) + w</c>, with white noise of the given spectral density. A linear model is discretised
    /// exactly, noise included; any other is integrated with error control.
    /// </summary>
    public static Dynamics Continuous(Model derivative, Matrix<double>? noiseDensity = null) =>
        (derivative ?? throw new ArgumentNullException(nameof(derivative))).Structure is { IsAffine: true, ReadsTime: false }
            ? new LinearFlow(derivative, noiseDensity)
            : new NonlinearFlow(derivative, noiseDensity);

    /// <summary>Moves one state, and returns the step's Jacobian F, row by row, followed by its packed noise Q.</summary>
    internal abstract ReadOnlySpan<double> Linearize(
        ReadOnlySpan<double> state, in ModelContext context, Span<double> next, Workspace work);

    /// <summary>Moves each column, without noise.</summary>
    internal abstract void Move(MatrixSpan<double> states, in ModelContext context, MatrixSpan<double> next, Workspace work);

    /// <summary>The packed noise Q of a step from this state.</summary>
    internal virtual ReadOnlySpan<double> ProcessNoise(ReadOnlySpan<double> state, in ModelContext context, Workspace work) =>
        HasNoise ? Linearize(state, context, work.Take(Size), work)[(Size * Size)..] : Noise.Span;

    /// <summary>Moves a true state in place, drawing its process noise.</summary>
    internal void Simulate(Span<double> state, in ModelContext context, Random random)
    {
        if (context.Dt == 0)
            return;

        using var scope = Workspace.Open();
        var work = scope.Work;
        var next = work.Matrix(Size, 1);
        if (HasNoise)
            Disturb(next, Linearize(state, context, next.Cells, work)[(Size * Size)..], random, work);
        else
            Move(new(state, Size, 1), context, next, work);
        next.Cells.CopyTo(state);
    }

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
