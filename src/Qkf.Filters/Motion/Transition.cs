using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>One step of some <see cref="Dynamics"/> from one state.</summary>
public sealed record Transition
{
    private readonly ValueArray<double> next;

    // F row by row, then packed Q.
    private readonly ValueArray<double> cells;

    internal Transition(ReadOnlySpan<double> next, ReadOnlySpan<double> cells, string? failure) =>
        (this.next, this.cells, Failure) = (new(next.ToArray()), new(cells.ToArray()), failure);

    /// <summary>The state after the step, without noise.</summary>
    public ImmutableArray<double> Next => next.Items;

    /// <summary>Why the step is not finite, in a sentence for a person. Null if it is finite.</summary>
    public string? Failure { get; }

    /// <summary>F, the slopes of <see cref="Next"/> in the state before.</summary>
    public Matrix<double> Jacobian() => Matrix<double>.Build.Dense(next.Length, next.Length, (i, j) => cells[(i * next.Length) + j]);

    /// <summary>Q, the covariance of the noise that the step adds.</summary>
    public Matrix<double> NoiseCovariance() =>
        Matrix<double>.Build.Dense(next.Length, next.Length, (i, j) => cells[(next.Length * next.Length) + Packed.Index(i, j)]);
}
