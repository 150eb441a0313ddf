using MathNet.Numerics.Distributions;

namespace Qkf.Experiments.Tracking;

/// <summary>The mean of a figure over independent runs, and the sum of its squared deviations, by Welford's recurrence.</summary>
internal readonly record struct RunningMean(long Count, double Mean, double Squares)
{
    /// <summary>Student's 95% confidence interval of the mean. One run gives none.</summary>
    public double[]? Interval()
    {
        if (Count < 2 || !double.IsFinite(Squares))
            return null;
        var half = StudentT.InvCDF(0, 1, Count - 1, 0.975) * Math.Sqrt(Squares / (Count - 1) / Count);
        return [Mean - half, Mean + half];
    }

    public RunningMean With(double value)
    {
        var mean = Mean + (value - Mean) / (Count + 1);
        return new(Count + 1, mean, Squares + (value - Mean) * (value - mean));
    }
}
