using System.Diagnostics;
using Qkf.Commands.Shell;
using Qkf.Distributed.Jobs;

namespace Qkf.Commands.Jobs;

/// <summary>The line of progress, with the time left at the pace since this command first saw the job.</summary>
internal sealed class JobProgress(Terminal terminal)
{
    private readonly Stopwatch clock = new();
    private long first;

    public static string Count(JobStatus status) => $"{status.UnitsDone:N0} of {status.Units:N0} {status.UnitName}";

    /// <summary>What there is to say about work that another release began and did not finish.</summary>
    public static string? OlderRelease(JobStatus status) => (status.BegunBy ?? status.Version, status.Phase) switch
    {
        var (version, _) when version == Versions.Program || (status.Phase == JobPhase.Finished && status.BegunBy is null) => null,
        (var version, JobPhase.Finished) => $"qkf {version} left it unfinished, and qkf {status.Version} computed it again.",
        (var version, JobPhase.Running) => $"qkf {version} left it unfinished, and qkf {Versions.Program} is computing it again.",
        var (version, _) => $"qkf {version} left it unfinished. 'qkf resume {status.Id}' finishes it with this version.",
    };

    public void Show(JobStatus status)
    {
        if (!clock.IsRunning)
        {
            first = status.UnitsDone;
            clock.Start();
        }

        var left = status.Units - status.UnitsDone;
        var outlook = left <= 0 ? ", writing the tables"
            : status.UnitsDone > first && clock.Elapsed.TotalSeconds > 1
                ? $", about {Roughly(clock.Elapsed.TotalSeconds * left / (status.UnitsDone - first))} left"
            : "";
        terminal.Progress($"{Count(status)} ({100 * status.UnitsDone / Math.Max(1, status.Units)}%){outlook}");
    }

    private static string Roughly(double seconds) => seconds switch
    {
        < 100 => $"{Math.Ceiling(seconds)} s",
        < 6000 => $"{seconds / 60:F0} min",
        _ => $"{seconds / 3600:F1} h",
    };
}
