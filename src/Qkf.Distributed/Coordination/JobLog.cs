using System.Net;
using Microsoft.Extensions.Logging;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Coordination;

/// <summary>What coordinators log.</summary>
internal static partial class JobLog
{
    [LoggerMessage(1, LogLevel.Information, "Campaign {Campaign} ({Title}) runs from {Done} of {Total} {Unit}")]
    public static partial void JobRunning(this ILogger log, string campaign, string title, long done, long total, string unit);

    [LoggerMessage(2, LogLevel.Information, "Campaign {Campaign} ended: {Phase} {Problem}")]
    public static partial void JobEnded(this ILogger log, string campaign, JobPhase phase, string problem);

    [LoggerMessage(3, LogLevel.Warning, "Campaign {Campaign} waits for storage: {Problem}")]
    public static partial void JobWaiting(this ILogger log, string campaign, string problem);

    [LoggerMessage(4, LogLevel.Warning, "Campaign {Campaign} will retry block {Block}, which failed on {Silo}: {Fault}")]
    public static partial void BlockRetried(this ILogger log, string campaign, int block, IPEndPoint silo, string fault);

    [LoggerMessage(5, LogLevel.Warning, "Campaign {Campaign} was left unfinished by qkf {Version}, and is computed again from the start")]
    public static partial void JobRestarted(this ILogger log, string campaign, string version);

    [LoggerMessage(6, LogLevel.Warning, "Campaign {Campaign} is no longer this silo's to coordinate")]
    public static partial void JobTakenOver(this ILogger log, string campaign);
}
