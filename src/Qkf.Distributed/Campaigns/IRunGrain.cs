using Qkf.Experiments.Campaigns;

namespace Qkf.Distributed.Campaigns;

/// <summary>One Monte Carlo seed: its random streams, its truth and the state of every filter.</summary>
[Alias("Run")]
internal interface IRunGrain : IGrainWithStringKey
{
    /// <summary>Takes the steps that fit in one slice of time and memory. The grain deactivates after its last.</summary>
    /// <param name="job">The campaign's id.</param>
    /// <param name="variant">Which of its swept values.</param>
    /// <param name="number">The run's number.</param>
    /// <param name="step">How many steps the caller has had.</param>
    /// <param name="group">The <see cref="RunGroup"/> with whose runs it takes them, or zero to take them alone.</param>
    /// <param name="lane">Its place in that group.</param>
    [Alias("Advance"), ResponseTimeout("01:00:00")]
    ValueTask<RunSlice> AdvanceAsync(string job, int variant, long number, int step, long group = 0, int lane = 0);

    /// <summary>How the run stands between two slices, or null if it has not begun.</summary>
    [Alias("Inspect")]
    ValueTask<RunSnapshot?> InspectAsync();
}

/// <summary>Some steps of a run. The arrays come from the shared pool, and whoever has read them gives them back.</summary>
/// <param name="Steps">How many steps the arrays begin with.</param>
/// <param name="Records">
/// For each step and filter, a <see cref="StepCells"/>. Empty in a <see cref="RunGroup"/>, which records them itself.
/// </param>
/// <param name="Traces">Likewise <see cref="TraceCells"/>, or empty where the run is not kept.</param>
/// <param name="Trouble">In a run's last slice, what went wrong in it, if anything did.</param>
[GenerateSerializer, Immutable, Alias("RunSlice")]
internal sealed record RunSlice(int Steps, double[] Records, double[] Traces, SliceTrouble? Trouble)
{
    public static RunSlice Of(Run run, int steps, double[] records, double[] traces) => new(
        steps, records, traces, run.IsDone && run.Trouble() is var (truth, exceptions, failures) ? new(truth, exceptions, failures) : null);
}

/// <summary>A <see cref="RunTrouble"/> as a message.</summary>
[GenerateSerializer, Immutable, Alias("SliceTrouble")]
internal sealed record SliceTrouble(string? TruthFailure, string?[] Exceptions, string?[] Failures)
{
    public RunTrouble Open() => new(TruthFailure, Exceptions, Failures);
}

/// <summary>The truth, and each filter's estimate of it.</summary>
[GenerateSerializer, Immutable, Alias("RunSnapshot")]
internal sealed record RunSnapshot(int Step, double[] Truth, double[][] Means);
