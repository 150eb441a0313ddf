namespace Qkf.Filters.Steps;

/// <summary>Where the small numbers of a fused step lie in its scratch memory, which starts with the predicted mean.</summary>
internal readonly struct FusedLayout
{
    public FusedLayout(int states, int components, int noise)
    {
        (States, Components) = (states, components);
        Clock = Measured + components;
        Noise = Clock + 2;
        Projection = Noise + noise;
        Diagnosis = Projection + (components * (1 + states));
    }

    public int States { get; }

    public int Components { get; }

    /// <summary>The measurement, less its bias.</summary>
    public int Measured => States;

    /// <summary>The time, then the step's length.</summary>
    public int Clock { get; }

    public int Noise { get; }

    public int Projection { get; }

    public int Diagnosis { get; }

    public int Length => Diagnosis + Updates.Diagnosis.Cells;
}
