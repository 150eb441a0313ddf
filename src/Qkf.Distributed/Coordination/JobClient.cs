using System.Diagnostics;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// A command's side of one job. Calls are repeated while silos recover, and fail with the cause once the host's patience is spent.
/// </summary>
internal sealed class JobClient(IJobHost host, string id, CancellationToken cancellation)
{
    public const string Reassurance = "Finished work is kept: run the same command again.";

    private static readonly TimeSpan PollPeriod = TimeSpan.FromMilliseconds(250);

    /// <summary>How much longer to wait for a cluster whose silos are alive, and so presumably busy replacing a dead one.</summary>
    private static readonly TimeSpan RecoveryLimit = TimeSpan.FromMinutes(2);

    private readonly ICoordinatorGrain coordinator = host.Grains.GetGrain<ICoordinatorGrain>(id);

    public string Id => id;

    public Task<JobStatus> SubmitAsync(JobDefinition definition) => CallAsync(() => coordinator.SubmitAsync(Versions.Program, definition));

    public Task<JobStatus?> StatusAsync() => CallAsync(() => coordinator.StatusAsync(TimeSpan.Zero));

    public Task<JobStatus?> CancelAsync() => CallAsync(coordinator.CancelAsync);

    public Task<JobStatus?> DeleteAsync() => CallAsync(coordinator.DeleteAsync);

    /// <summary>Waits for the job to finish, and throws if it ends in any other way.</summary>
    public async Task<JobStatus> FollowAsync(Action<JobStatus> progress)
    {
        while (true)
        {
            var status = await CallAsync(async () => await coordinator.StatusAsync(PollPeriod) switch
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
                    return status;
                case JobPhase.Refused:
                    throw new RefusedException(status.Problem!);
                case JobPhase.Failed:
                    throw new ClusterException($"Campaign {id} failed. {status.Problem}");
                case JobPhase.Cancelled:
                    throw new ClusterException($"Campaign {id} was cancelled. The command that started it resumes it.");
                default:
                    throw new ClusterException($"Campaign {id} is no longer on the cluster.");
            }
        }
    }

    /// <summary>Copies the tables of a finished job.</summary>
    public async Task DownloadAsync(JobStatus status, Func<string, Stream> createFile)
    {
        foreach (var (number, file) in status.Files.Index())
        {
            // Nor does a silo choose a path on a client.
            if (Path.GetExtension(file.Name) != ".parquet" || !file.Name[..^".parquet".Length].All(letter => letter is (>= 'a' and <= 'z') or '_'))
                throw new ClusterException($"Campaign {id} has a file that is not a result table.");
            await using var stream = createFile(file.Name);
            var received = 0L;
            for (var chunk = 0; chunk < file.Chunks; chunk++)
            {
                var bytes = (await CallAsync(() => coordinator.ReadAsync(number, chunk))).Value;
                stream.Write(bytes);
                received += bytes.Length;
            }

            if (received != file.Bytes)
                throw new ClusterException($"{file.Name} of campaign {id} has {received} bytes and should have {file.Bytes}.");
        }
    }

    private async Task<T> CallAsync<T>(Func<Task<T>> call)
    {
        var trying = Stopwatch.StartNew();
        var outage = Stopwatch.StartNew();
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
                var cause = Faults.Find<StorageException>(fault)?.Message ?? await host.DiagnoseAsync(fault);
                if (cause is null && trying.Elapsed < host.Patience + RecoveryLimit)
                    outage.Restart();
                else if (outage.Elapsed >= host.Patience)
                    throw new ClusterException($"{cause ?? "The cluster does not answer."} {Reassurance}");
            }

            await Task.Delay(PollPeriod, cancellation);
        }
    }
}
