using Qkf.Commands.Shell;

namespace Qkf.Commands.Warnings;

/// <summary>The figures that show whether a filter's results can be trusted. Logs and campaigns warn of them in the same words.</summary>
/// <param name="Name">The filter, as a warning calls it.</param>
/// <param name="Samples">How many steps or rows the means are over.</param>
/// <param name="NextStep">A sentence with the command that looks into the cause.</param>
internal sealed record FilterHealth(string Name, long Samples, string NextStep)
{
    // A filter's errors last for many steps and its residuals do not, so a mean NEES strays further by chance than a mean NIS.
    private const double LargestNisRatio = 3;
    private const double LargestNeesRatio = 4;

    // Added to those ratios, over the number of samples, so that one unlucky row of a short log raises no alarm.
    private const double Allowance = 20;

    private const int FewestUpdates = 10;

    public double? Nees { get; init; }

    public double? ExpectedNees { get; init; }

    public double? Nis { get; init; }

    public double? ExpectedNis { get; init; }

    /// <summary>How many measurements the filter was given.</summary>
    public long Updates { get; init; }

    public long Fallbacks { get; init; }

    public long Gated { get; init; }

    public long Skipped { get; init; }

    /// <summary>Whether it had lost the track where it skipped measurements, which clears the sensor of blame.</summary>
    public bool Diverged { get; init; }

    public IEnumerable<string> Warnings() => new[] { Overconfidence(), MostFellBack(), MostGated(), Skips() }.OfType<string>();

    private string? Overconfidence() => (Excess(Nis / ExpectedNis, LargestNisRatio), Excess(Nees / ExpectedNees, LargestNeesRatio)) switch
    {
        ({ } nis, var nees) =>
            $"{Name} is too sure of itself: its NIS is {nis} times the ideal{(nees is null ? "" : $", and its NEES {nees} times")}. "
            + $"Likely causes: a sensor's noise or the process noise is too small, outliers, or a wrong unit or formula. {NextStep}",
        (_, { } nees) =>
            $"{Name} is too sure of itself: its NEES is {nees} times the ideal. Likely causes: errors that persist from one measurement "
            + $"to the next (see correlation_time), a bias, too little process noise, or too narrow a prior. {NextStep}",
        _ => null,
    };

    private string? MostFellBack() => IsMost(Fallbacks)
        ? $"{Name} fell back to the linear update in {Share(Fallbacks)} of its updates, so it is mostly a linear filter. Likely causes: "
            + $"the noise is larger than stated or has another shape, or the process noise is too small. {NextStep}"
        : null;

    private string? MostGated() => IsMost(Gated)
        ? $"{Name} left out {Share(Gated)} of the measurements at its gate. Likely causes: the gate is too tight, the noise is larger "
            + $"than stated, or the filter lost the track and now rejects good measurements. {NextStep}"
        : null;

    private string? Skips() => Skipped == 0 ? null
        : Diverged
            ? $"{Name} diverged, and then left out {Skipped:N0} of the measurements, as its estimate was too far off to predict them. "
            + "Check the prior and the noises. For a strongly curved sensor, try a ukf, or iterations."
        : $"{Name} left out {Skipped:N0} of the measurements, where a sensor's formula or its slope was not finite.";

    private string? Excess(double? ratio, double largest) =>
        ratio > largest + (Allowance / Samples) ? TextTable.Figure(ratio.Value, 2) : null;

    private bool IsMost(long count) => Updates >= FewestUpdates && 2 * count > Updates;

    private string Share(long count) => $"{100.0 * count / Updates:F0}%";
}
