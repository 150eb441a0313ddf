using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Motion;

/// <summary>Dynamics given by a model of the state, and a model of the noise.</summary>
internal abstract record ModelDynamics : Dynamics
{
    protected ModelDynamics(Model model, ProcessNoiseModel noise)
        : base(model.StateSize)
    {
        if (model.OutputSize != model.StateSize)
            throw Require.Refusal($"The dynamics give {model.OutputSize} values for {model.StateSize} states; there must be one for each.");
        (Model, Noise) = (model, noise);
        HasNoise = noise.Pattern.Cells.Span.Contains(true);
        IsAffine = model.Structure.IsAffine;
        Inputs = new(model.Structure.Inputs.Items.Union(noise.Function?.Structure.Inputs.Items ?? []).ToArray());
    }

    internal sealed override Model Model { get; }

    internal sealed override bool HasVaryingNoise => Noise.Function is not null;

    internal ProcessNoiseModel Noise { get; }
}
