using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters.Models;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>Dynamics given by the state's derivative.</summary>
internal abstract record Flow : ModelDynamics
{
    public const string NoiseName = "process noise density";

    protected Flow(Model derivative, ProcessNoiseModel density)
        : base(derivative, density)
    {
        // Over a step, a state affects every state that it reaches through a chain of derivatives. One that moves a jump's instant
        // can affect any.
        var (size, slopes) = (Size, derivative.Structure.HasJumps ? Pattern.Full(Size * Size) : derivative.Structure.Jacobian);
        var reach = Matrix<double>.Build.Dense(size, size, (i, j) => i == j || slopes[(i * size) + j] ? 1 : 0);
        for (var links = 1; links < size; links *= 2)
            reach = (reach * reach).PointwiseSign();

        var noise = Matrix<double>.Build.Dense(size, size, (i, j) => Noise.Pattern[Packed.Index(i, j)] ? 1 : 0);
        var spread = reach * noise * reach.Transpose();
        Reach = Pattern.Of(new(reach.ToRowMajorArray()));
        TransitionPattern = Reach.Then(Pattern.Of(new(spread.EnumerateRows().SelectMany((row, i) => row.Take(i + 1)).ToArray())));
    }

    internal sealed override Pattern TransitionPattern { get; }

    /// <summary>Whether the derivative or the density is a program's own code.</summary>
    internal bool HasCode => Model is not (CompiledModel or LinearModel) || Noise.Function is not (null or CompiledModel or LinearModel);

    /// <summary>Where the step's Jacobian can be other than zero.</summary>
    protected Pattern Reach { get; }

    public static Flow Of(Model derivative, ProcessNoiseModel density) =>
        derivative.Structure is { IsAffine: true, ReadsTime: false } && density.IsSteady
            ? new LinearFlow(derivative, density)
            : new IntegratedFlow(derivative, density);

    internal sealed override Dynamics WithNoise(Model noise, NoiseLabels? labels) => Of(Model, new(Size, noise, labels ?? new(NoiseName)));

    internal sealed override Dynamics WithAngles(IEnumerable<int> angles)
    {
        var derivative = Substitution.WrappingAngles(Model, angles);
        var density = Noise.Function is null ? null : Substitution.WrappingAngles(Noise.Function, angles);
        return ReferenceEquals(derivative, Model) && ReferenceEquals(density, Noise.Function)
            ? this
            : Of(derivative, density is null ? Noise : Noise.With(density));
    }
}
