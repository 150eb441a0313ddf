using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Association;

/// <summary>What a track expects of a scan: all that association needs to know of it.</summary>
/// <param name="Existence">The probability that its target exists at the time of the scan.</param>
/// <param name="Forecasts">Where its detection will fall, in each mode of motion.</param>
/// <param name="Visible">The probability that nothing hides it from the sensor. It scales the probability of detection.</param>
/// <param name="InRegion">
/// The probability that it lies in the sensor's region. It weighs only a miss: a detection shows by its place that the target was there.
/// </param>
internal sealed record Expectation(double Existence, Forecast[] Forecasts, double Visible = 1, double InRegion = 1)
{
    /// <summary>Set if the track's prediction has failed. It finds the cause, where it can.</summary>
    public Func<string?>? Failure { get; init; }
}

/// <summary>What a scan says of one track.</summary>
/// <param name="Existence">The probability that its target exists, given the scan.</param>
/// <param name="Origins">Given that it does, what may have become of it. The probabilities add up to one.</param>
internal sealed record Evidence(double Existence, Origin[] Origins);

/// <summary>The probability that a track's target caused a detection, or that it was <see cref="Missed"/>.</summary>
internal readonly record struct Origin(int Detection, double Probability)
{
    public const int Missed = -1;
}

/// <summary>A detection that no track explains well, and the track that it starts.</summary>
internal readonly record struct Birth(long Id, int Detection, double Existence);
