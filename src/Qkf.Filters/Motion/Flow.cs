using MathNet.Numerics.LinearAlgebra;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>Dynamics given by the state's derivative.</summary>
internal abstract record Flow : Dynamics
{
    protected Flow(Model derivative, Matrix<double>? density)
        : base(derivative, density, "process noise density")
    {
        // Over a step, a state affects every state that it reaches through a chain of derivatives.
        var (size, slopes) = (Size, derivative.Structure.Jacobian);
        var reach = Matrix<double>.Build.Dense(size, size, (i, j) => i == j || slopes[(i * size) + j] ? 1 : 0);
        for (var links = 1; links < size; links *= 2)
            reach = (reach * reach).PointwiseSign();

        var spread = reach * Matrix<double>.Build.Dense(size, size, (i, j) => Noise[Packed.Index(i, j)] != 0 ? 1 : 0) * reach.Transpose();
        Reach = Pattern.Of(new(reach.ToRowMajorArray()));
        TransitionPattern = Reach.Then(Pattern.Of(new(spread.EnumerateRows().SelectMany((row, i) => row.Take(i + 1)).ToArray())));
    }

    internal sealed override Pattern TransitionPattern { get; }

    /// <summary>Where the step's Jacobian can be other than zero.</summary>
    protected Pattern Reach { get; }
}
