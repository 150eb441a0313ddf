using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Estimates;

/// <summary>How a step's status is spelt, and which of two is reported.</summary>
internal static class StatusWords
{
    public static string ToText(this StepStatus status, bool repaired)
    {
        var word = status switch
        {
            StepStatus.Initial => "initial",
            StepStatus.Predicted => "predicted",
            StepStatus.Linear => "linear",
            StepStatus.Quadratic => "quadratic",
            StepStatus.Nonlinear => "nonlinear",
            StepStatus.FellBack => "fallback",
            StepStatus.Gated => "gated",
            StepStatus.Skipped => "skipped",
            _ => "failed",
        };
        return repaired ? word + "+repaired" : word;
    }

    public static StepStatus Parse(string word) =>
        Array.FindAll(Enum.GetValues<StepStatus>(), status => status.ToText(repaired: false) == word) is [var named]
            ? named
            : throw Require.Refusal($"'{word}' is not the status of a step.");

    /// <summary>What to report of several updates at one time: the one that had more trouble.</summary>
    public static StepStatus MoreNotable(this StepStatus a, StepStatus b) => Rank(b) > Rank(a) ? b : a;

    /// <summary>Whether a measurement moved the estimate.</summary>
    public static bool IsCorrection(this StepStatus status) => Rank(status) is >= StepStatus.Linear and <= StepStatus.FellBack;

    // The enumeration is in order of trouble, but for the member that joined after its numbers were released.
    private static StepStatus Rank(StepStatus status) => status == StepStatus.Nonlinear ? StepStatus.Quadratic : status;
}
