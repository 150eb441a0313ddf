using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// A command's side of one job. Calls are repeated while silos recover, and fail with the cause once the host's patience is spent.
/// </summary>
internal sealed partial class JobClient(IJobHost host, string id, CancellationToken cancellation)
{
    public const string Reassurance = "Finished work is kept: run the same command again.";

    private const string Unanswered =
        "The campaign's coordinator does not answer. Check that the silos can reach each other, and be reached from here.";

    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(250);

    public string Id => id;

    private ICoordinatorGrain Coordinator => field ??= host.Grains.GetGrain<ICoordinatorGrain>(id);

    public Task<JobStatus> SubmitAsync(JobDefinition definition) => CallAsync(async () =>
    {
        JobDefinition.RequireSize(definition.Content.Length);
        var uploaded = definition.Content.Length / Chunks.Size;
        if (uploaded > 0 && await Coordinator.StatusAsync(TimeSpan.Zero) is { Phase: JobPhase.Running or JobPhase.Finished } known)
            return known;
        for (var chunk = 0; chunk < uploaded; chunk++)
            await Coordinator.UploadAsync(chunk, new(Chunks.Of(definition.Content, chunk).ToArray()));
        var rest = definition with { Content = definition.Content[(uploaded * Chunks.Size)..] };
        return await Coordinator.SubmitAsync(Versions.Program, rest, uploaded);
    });

    public async Task<JobStatus?> StatusAsync()
    {
        if (host.FullStore is not { } store)
            return await CallAsync(() => Coordinator.StatusAsync(TimeSpan.Zero));
        var status = await new JobStore(store, id).ReadStatusAsync();
        return status is { Phase: JobPhase.Running } ? status with { Problem = StorageException.OutOfMemory } : status;
    }

    public async Task<JobStatus?> CancelAsync() => host.FullStore is not { } store ? await CallAsync(Coordinator.CancelAsync)
        : await StatusAsync() is null ? null
        : await (await new JobStore(store, id).TakeOverAsync()).CancelAsync();

    /// <summary>Returns whether there was such a job.</summary>
    public async Task<bool> DeleteAsync() => host.FullStore is { } store
        ? await (await new JobStore(store, id).TakeOverAsync()).DeleteAsync()
        : await CallAsync(Coordinator.DeleteAsync);

    public static string HowToResume(JobStatus status) => status.Version == Versions.Program && status.BegunBy is null
        ? "The command that started it resumes it."
        : $"qkf {status.BegunBy ?? status.Version} began it. 'qkf resume {status.Id}' finishes it with this version.";

    /// <summary>Continues a job from its stored definition.</summary>
    public Task<JobStatus?> ResumeAsync() => CallAsync(Coordinator.ResumeAsync);

    /// <summary>Waits for the job to finish, and throws if it ends in any other way.</summary>
    public async Task<JobStatus> FollowAsync(Action<JobStatus> progress)
    {
        while (true)
        {
            var status = await CallAsync(async () => await Coordinator.StatusAsync(PollPeriod) switch
            {
                { Phase: JobPhase.Running, Problem: { } problem } => throw new StorageException(problem),
                var healthy => healthy,
            });
            switch (status?.Phase)
            {
                case JobPhase.Running:
                    progress(status);
                    break;
                case JobPhase.Finished:
                    progress(status);
                    return status with { Summary = status.Summary ?? await ReadSummaryAsync(status) };
                case JobPhase.Refused:
                    throw new RefusedException(status.Problem!);
                case JobPhase.Failed:
                    throw new ClusterException($"Campaign {id} failed. {status.Problem}");
                case JobPhase.Cancelled:
                    throw new ClusterException($"Campaign {id} was cancelled. {HowToResume(status)}");
                default:
                    throw new ClusterException($"Campaign {id} is no longer on the cluster. The command that started it starts it again.");
            }
        }
    }

    /// <summary>Copies the tables of a finished job.</summary>
    public async Task DownloadAsync(JobStatus status, Func<string, Stream> createFile)
    {
        foreach (var (number, file) in status.Files.Index().Where(file => file.Item.Name != ResultFolder.SummaryFile))
        {
            // Nor does a silo choose a path on a client.
            if (!TableName().IsMatch(file.Name))
                throw new ClusterException($"Campaign {id} has a file that is not a result table.");
            await using var stream = createFile(file.Name);
            await CopyAsync(number, file, stream);
        }
    }

    [GeneratedRegex(@"^[a-z_]+\.parquet\z")]
    private static partial Regex TableName();

    private async Task<string> ReadSummaryAsync(JobStatus status)
    {
        using var summary = new MemoryStream();
        await CopyAsync(status.Files.Length - 1, status.Files[^1], summary);
        return Encoding.UTF8.GetString(summary.ToArray());
    }

    private async Task CopyAsync(int number, JobFile file, Stream destination)
    {
        var received = 0L;
        for (var chunk = 0; chunk < file.Chunks; chunk++)
        {
            var bytes = (await CallAsync(() => Coordinator.ReadAsync(number, chunk))).Value;
            destination.Write(bytes);
            received += bytes.Length;
        }

        if (received != file.Bytes)
            throw new ClusterException($"{file.Name} of campaign {id} has {received} bytes and should have {file.Bytes}.");
    }

    private async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        Stopwatch? failing = null, outage = null;
        while (true)
        {
            try
            {
                return await call().WaitAsync(cancellation);
            }
            catch (Exception fault) when (!cancellation.IsCancellationRequested)
            {
                if (Faults.Find<RefusedException>(fault) is { } refusal)
                    throw refusal;
                failing ??= Stopwatch.StartNew();
                var cause = Faults.Find<StorageException>(fault)?.Message ?? await host.DiagnoseAsync(fault);
                outage = cause is null ? null : outage ?? Stopwatch.StartNew();
                if (outage?.Elapsed >= host.Patience || failing.Elapsed >= host.Patience + host.RecoveryLimit)
                    throw new ClusterException($"{cause ?? Unanswered} {Reassurance}");
            }

            await Task.Delay(PollPeriod, cancellation);
        }
    }
}
