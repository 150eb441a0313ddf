namespace Qkf.Filters;

/// <summary>How the result tables spell a step's status.</summary>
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
            StepStatus.FellBack => "fallback",
            StepStatus.Gated => "gated",
            StepStatus.Skipped => "skipped",
            _ => "failed",
        };
        return repaired ? word + "+repaired" : word;
    }
}
