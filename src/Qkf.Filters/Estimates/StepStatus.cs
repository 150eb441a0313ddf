namespace Qkf.Filters;

/// <summary>What the last step did to an <see cref="Estimate"/>.</summary>
public enum StepStatus
{
    /// <summary>No step has been applied.</summary>
    Initial,

    /// <summary>It was carried forward, and no measurement was used.</summary>
    Predicted,

    /// <summary>A linear update corrected it.</summary>
    Linear,

    /// <summary>A quadratic update corrected it.</summary>
    Quadratic,

    /// <summary>A nonlinear update could not be trusted here, and the linear one was taken.</summary>
    FellBack,

    /// <summary>The measurement's NIS exceeded the gate, and it was left out.</summary>
    Gated,

    /// <summary>The sensor's model or its slope is not finite at the estimate, and the measurement was left out.</summary>
    Skipped,

    /// <summary>The prediction was not finite. The mean and covariance are NaN, and later steps leave them so.</summary>
    Failed,

    /// <summary>Another update corrected it: a mixture, a higher degree, an iteration, or a rule of your own.</summary>
    Nonlinear,
}
