using Qkf.Numerics.Integration;
using static System.FormattableString;

namespace Qkf.Filters.Motion;

/// <summary>Why a step failed, and what to do about it.</summary>
internal static class FailureAdvice
{
    public const string NotFinite = "Look for a missing input, a division by zero, an overflow, or a function outside its domain.";

    public const string Overflow = "Its numbers overflowed. Check the dynamics for a state that grows without bound.";

    public const string NoSlope = "The dynamics have no finite slope on the way, as sqrt(x) has none at 0. Round off that point.";

    /// <summary>A time, without the last digits by which the integrator keeps off a switch.</summary>
    public static string Time(double time) => Invariant($"{Math.Round(time, 10):G14}");

    public static string TooManyParts(double time, int parts) =>
        Invariant($"From time {Time(time)} the noisy dynamics change so fast that one step would take more than {parts:N0} parts. ")
        + "Shorten the step, or take the fastest mode out of the model.";

    public static string For(Outcome outcome) => outcome.Ending switch
    {
        Ending.NotFinite => $"The derivative has no finite value at time {Time(outcome.Time)}. {NotFinite}",
        Ending.Singular => $"No step is short enough at time {Time(outcome.Time)}. "
            + "The solution grows without bound there, or the derivative has a pole or keeps switching.",
        Ending.Chatters => $"From time {Time(outcome.Time)} a switch on the state flips back and forth without end. "
            + "Smooth it, as with tanh(v / 0.01) for sign(v).",
        _ => Invariant($"The integrator gave up at time {Time(outcome.Time)}, after {outcome.Steps - 1:N0} steps in one prediction. ")
            + "The dynamics oscillate or switch too often for so long a gap: add times in between, or smooth them.",
    };
}
