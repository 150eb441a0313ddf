using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Commands.Jobs;

/// <summary>Brings a job's tables into a results folder.</summary>
internal static class JobDownload
{
    /// <summary>The folder for a job that is known only by its status on a cluster.</summary>
    public static ResultFolder OpenFolder(
        JobStatus status, OutputOptions output, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        return output.Open(arguments, status.Kind, status.Id, Describe, terminal, cancellation);

        TableMetadata Describe() => new(status.Kind, Scenario: "", Seed: 0) { Program = status.Version };
    }

    /// <summary>Waits for the job, drafts its tables in the folder, and returns its summary.</summary>
    public static async Task<string> FollowAsync(JobClient job, ResultFolder folder, Terminal terminal)
    {
        var status = await job.FollowAsync(new JobProgress(terminal).Show);
        if (JobProgress.OlderRelease(status) is { } history)
            terminal.Note($"Campaign {job.Id}: {history}");
        try
        {
            await job.DownloadAsync(status, folder.CreateFile);
            return status.Summary!;
        }
        catch (Exception fault) when (IsDiskFault(fault))
        {
            throw Explain(folder, fault);
        }
    }

    public static JobResult Commit(ResultFolder folder, string summary)
    {
        try
        {
            folder.Commit(summary);
            return new(summary, folder.Path);
        }
        catch (Exception fault) when (IsDiskFault(fault))
        {
            throw Explain(folder, fault);
        }
    }

    private static bool IsDiskFault(Exception fault) => fault is not ClusterException && StorageException.IsDiskFault(fault);

    private static IOException Explain(ResultFolder folder, Exception fault) =>
        new($"{StorageException.FromDisk(folder.Path, fault).Message} {JobClient.Reassurance}");
}
