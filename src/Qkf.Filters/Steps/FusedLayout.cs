using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Steps;

/// <summary>Where the small numbers of a fused step lie in its scratch memory, which starts with the predicted mean.</summary>
internal readonly struct FusedLayout
{
    public FusedLayout(int states, int components, int noise, bool hasSignal)
    {
        (States, Components) = (states, components);
        Clock = Measured + components;
        Noise = Clock + 2;
        Projection = Noise + noise;
        Predicted = Projection + (components * (1 + states));
        Signal = Predicted + (hasSignal ? states + Packed.Length(states) : 0);
        Diagnosis = Signal + (hasSignal ? Packed.Length(components) + (components * states) : 0);
    }

    public int States { get; }

    public int Components { get; }

    /// <summary>The measurement, less its bias.</summary>
    public int Measured => States;

    /// <summary>The time, then the step's length.</summary>
    public int Clock { get; }

    public int Noise { get; }

    public int Projection { get; }

    /// <summary>The predicted moments, where the kernel stops at the signal.</summary>
    public int Predicted { get; }

    public int Signal { get; }

    public int Diagnosis { get; }

    public int Length => Diagnosis + Updates.Diagnosis.Cells;
}
