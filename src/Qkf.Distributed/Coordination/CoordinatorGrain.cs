using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// The life of a job: its stored record, the requests of clients, and a <see cref="JobDriver"/> that works in the background for as
/// long as the record says that the job is running, whether or not a client is there.
/// </summary>
[GrainType(TypeName)]
internal sealed class CoordinatorGrain(
    [PersistentState("job")] IPersistentState<JobRecord> stored,
    JobCache jobs,
    IBlobStore blobs,
    IJobRoster roster,
    IClusterMembershipService membership,
    ILocalSiloDetails silo,
    JobMetrics metrics,
    ILogger<CoordinatorGrain> log) : Grain, ICoordinatorGrain, IRemindable, IDisposable
{
    public const string TypeName = "coordinator";

    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    private JobRecord? record;
    private JobDriver? driver;
    private string? storageFault;
    private Task driving = Task.CompletedTask;
    private CancellationTokenSource? stop;

    private string Id => this.GetPrimaryKeyString();

    private JobStore Store => new(blobs, Id);

    private JobStatus? Status => record is not { IsRunning: true } ? record?.Status : (driver?.Status ?? record.Status) with
    {
        Problem = storageFault,
        Coordinator = silo.SiloAddress.Endpoint.ToString(),
    };

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        record = stored.RecordExists ? stored.State : null;
        StartDriving();
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) => StopDrivingAsync();

    public void Dispose() => stop?.Dispose();

    public async Task<JobStatus> SubmitAsync(string clientVersion, JobDefinition definition)
    {
        if (clientVersion != Versions.Program)
            throw new RefusedException(Versions.Mismatch(cluster: Versions.Program, own: clientVersion));
        if (definition.ComputeId() != Id)
            throw new RefusedException($"The campaign that was sent does not have the id {Id}.");
        if (record is { Status.Phase: JobPhase.Finished } || (record is { IsRunning: true } && storageFault is null))
            return Status!;

        var job = await jobs.OpenAsync(Id, definition);
        return (await ChangeAsync(async () =>
        {
            if (record is { Status.Phase: JobPhase.Finished })
                return;
            await roster.AddAsync(Id);
            if (record is null)
                await Store.CreateAsync(definition);
            var status = new JobStatus(Id, definition.Kind, job.Title, job.UnitName, job.Units, DateTime.UtcNow);
            await SaveAsync((record ?? new JobRecord(Versions.Program, status, [])).In(JobPhase.Running));
        }))!;
    }

    public async Task<JobStatus?> StatusAsync(TimeSpan patience)
    {
        await driving.WaitAsync(TimeSpan.FromSeconds(Math.Clamp(patience.TotalSeconds, 0, 5))).SettleAsync();
        return Status;
    }

    public Task<JobStatus?> CancelAsync() =>
        ChangeAsync(() => record is { IsRunning: true } ? SaveAsync(record.In(JobPhase.Cancelled)) : Task.CompletedTask);

    public async Task<JobStatus?> DeleteAsync()
    {
        // A full Redis can refuse even a cancellation, and deleting is the cure.
        if (record is { IsRunning: true } && storageFault is null)
            throw new RefusedException($"Campaign {Id} is running. Stop it first with 'qkf cancel {Id}'.");
        var last = Status;
        await ChangeAsync(async () =>
        {
            // The record goes first: blobs without one are merely litter, which the same command clears.
            await StorageException.GuardAsync(stored.ClearStateAsync);
            record = null;
            await Store.RemoveAsync();
            await roster.RemoveAsync(Id);
        });
        return last;
    }

    public async Task<Immutable<byte[]>> ReadAsync(int file, int chunk) => record is { Status.Phase: JobPhase.Finished }
        ? new(await Store.ReadChunkAsync(file, chunk))
        : throw new RefusedException($"Campaign {Id} has no tables to fetch.");

    /// <summary>
    /// Activation has already restarted a running job. Any other is tidied, here in case its silo died before it could be.
    /// </summary>
    public Task ReceiveReminder(string reminderName, TickStatus status) => record is { IsRunning: true }
        ? Task.CompletedTask
        : ChangeAsync(() => record is { IsRunning: true } ? Task.CompletedTask : TidyAsync());

    /// <summary>Makes a change while the driver is stopped, so that the record has one writer at a time.</summary>
    private async Task<JobStatus?> ChangeAsync(Func<Task> change)
    {
        await StopDrivingAsync();
        try
        {
            await ReloadAsync();
            await change();
        }
        finally
        {
            StartDriving();
        }

        return Status;
    }

    private void StartDriving()
    {
        if (record is not { IsRunning: true })
            return;
        stop = new CancellationTokenSource();
        driving = DriveAsync(stop.Token);
    }

    private async Task StopDrivingAsync()
    {
        stop?.Cancel();
        await driving.SettleAsync();
    }

    /// <summary>Faults in storage are waited out for ever. Each new try starts from the stored record, as a new activation would.</summary>
    private async Task DriveAsync(CancellationToken cancellation)
    {
        for (var retry = false; ; retry = true)
        {
            try
            {
                if (retry)
                    await RecoverAsync();
                if (record is { IsRunning: true })
                    await SaveAsync(await RunToEndAsync(record, cancellation));
                await TidyAsync();
                return;
            }
            catch (StorageException fault)
            {
                if (storageFault is null)
                    log.JobWaiting(Id, fault.Message);
                storageFault = fault.Message;
                await Task.Delay(RetryDelay, cancellation);
            }
        }
    }

    /// <summary>Saving the record unchanged shows that storage works again, which a long block might not for minutes.</summary>
    private async Task RecoverAsync()
    {
        await ReloadAsync();
        if (record is { IsRunning: true })
            await SaveAsync(record);
    }

    private async Task<JobRecord> RunToEndAsync(JobRecord start, CancellationToken cancellation)
    {
        try
        {
            if (start.Program != Versions.Program)
            {
                throw new RefusedException(
                    $"Campaign {Id} was begun by qkf {start.Program}, and qkf {Versions.Program} cannot continue it.");
            }

            log.JobRunning(Id, start.Status.Title, start.Status.UnitsDone, start.Status.Units, start.Status.UnitName);
            driver = new JobDriver(await jobs.LoadAsync(Id), start, Store, new BlockDispatcher(Id, GrainFactory, membership, metrics, log));
            return await driver.RunAsync(SaveAsync, cancellation);
        }
        catch (Exception fault) when (fault is not StorageException && !cancellation.IsCancellationRequested)
        {
            return record!.In(fault is RefusedException ? JobPhase.Refused : JobPhase.Failed, fault.Message);
        }
        finally
        {
            driver = null;
        }
    }

    private async Task TidyAsync()
    {
        if (record is { Status.Phase: JobPhase.Finished })
            await Store.RemoveWorkAsync();
        await roster.StopWakingAsync(Id);
    }

    private async Task SaveAsync(JobRecord next)
    {
        stored.State = next;
        await StorageException.GuardAsync(stored.WriteStateAsync);
        (record, storageFault) = (next, null);
        if (!next.IsRunning)
            log.JobEnded(Id, next.Status.Phase, next.Status.Problem ?? "");
    }

    /// <summary>
    /// A write that seemed to fail may have been made, and then only reading again gives the version that the next one needs.
    /// </summary>
    private async Task ReloadAsync()
    {
        await StorageException.GuardAsync(stored.ReadStateAsync);
        record = stored.RecordExists ? stored.State : null;
    }
}
