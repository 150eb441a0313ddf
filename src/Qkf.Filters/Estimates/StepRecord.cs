using MathNet.Numerics;

namespace Qkf.Filters.Estimates;

/// <summary>The scalars that travel with a mean and covariance from step to step.</summary>
internal record struct StepRecord
{
    public double Time;

    /// <summary>The length of the last prediction, which a sensor may read as <c>dt</c>.</summary>
    public double Interval;

    public double Nis;
    public Likelihood Likelihood;
    public int ResidualCount;

    /// <summary>How many inputs are held for the next prediction.</summary>
    public int InputCount;

    public StepStatus Status;
    public bool Repaired;

    /// <summary>Whether the held inputs came as controls, which a sensor's inputs never replace.</summary>
    public bool HasControls;
}

/// <summary>
/// The density of a measurement, <c>Factor · exp(Exponent)</c>. Few callers want its logarithm, so a step does not take it.
/// </summary>
internal readonly record struct Likelihood(double Factor, double Exponent)
{
    /// <summary>NaN where there is no density: no measurement, or one with no variance.</summary>
    public double Log => Factor is > 0 and < double.PositiveInfinity ? Math.Log(Factor) + Exponent : double.NaN;

    public static Likelihood Gaussian(double nis, double inverseRootDeterminant, int components) =>
        new(inverseRootDeterminant, -(nis / 2) - (components * Constants.LogSqrt2Pi));
}
