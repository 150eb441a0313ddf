using Qkf.Filters;

namespace Qkf.Tracking.Targets;

/// <summary>The probability that a target moves in one of the tracker's ways, and its state if it does.</summary>
internal readonly record struct Mode(double Probability, Estimate Estimate)
{
    /// <summary>One Gaussian for them all. Their probabilities need not add up to one.</summary>
    public static Estimate Mix(ReadOnlySpan<Mode> parts)
    {
        if (parts is [var only])
            return only.Estimate;
        var (weights, estimates) = (new double[parts.Length], new Estimate[parts.Length]);
        for (var i = 0; i < parts.Length; i++)
            (weights[i], estimates[i]) = parts[i];
        return Estimate.Mix(weights, estimates);
    }
}
