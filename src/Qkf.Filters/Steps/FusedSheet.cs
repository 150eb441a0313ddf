namespace Qkf.Filters.Steps;

/// <summary>Where the small numbers of a fused step lie in its scratch memory, which starts with the predicted mean.</summary>
internal readonly struct FusedSheet
{
    public FusedSheet(int states, int components, int cumulants)
    {
        (States, Components) = (states, components);
        Clock = Measured + components;
        Cumulants = Clock + 2;
        Projection = Cumulants + cumulants;
        Diagnosis = Projection + (components * (1 + states));
    }

    public int States { get; }

    public int Components { get; }

    /// <summary>The measurement, less its bias.</summary>
    public int Measured => States;

    /// <summary>The time, then the step's length.</summary>
    public int Clock { get; }

    public int Cumulants { get; }

    public int Projection { get; }

    public int Diagnosis { get; }

    public int Length => Diagnosis + Updates.Diagnosis.Cells;
}
