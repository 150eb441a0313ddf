using Qkf.Filters.Updates;

namespace Qkf.Filters.Estimates;

/// <summary>The scalars that travel with a mean and covariance from step to step.</summary>
internal record struct StepRecord
{
    public double Time;

    /// <summary>The length of the last prediction, which a sensor may read as <c>dt</c>.</summary>
    public double Interval;

    public double Nis;
    public Wariness Wariness;
    public int ResidualCount;

    /// <summary>How many inputs are held for the next prediction.</summary>
    public int InputCount;

    public StepStatus Status;
    public bool Repaired;
}
