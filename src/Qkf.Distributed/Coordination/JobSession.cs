using Microsoft.Extensions.Logging;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// One coordinator's work on a running job, in the background: it takes the job over, drives it to its end and tidies up. Faults in
/// storage are waited out for ever. It ends early if it is stopped, or if another coordinator takes the job from it.
/// </summary>
internal sealed class JobSession : IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly StorageRetry retry;
    private readonly IJobRegistry registry;
    private readonly ILogger log;
    private JobStatus status;
    private JobStore? owned;
    private JobDriver? driver;

    public JobSession(JobStatus status, IBlobStore blobs, IJobRegistry registry, JobCache jobs, BlockDispatcher dispatcher, ILogger log)
    {
        (this.status, this.registry, this.log, retry) = (status, registry, log, new(stop.Token));
        Completion = RunAsync(new JobStore(blobs, status.Id, retry), jobs, dispatcher);
    }

    /// <summary>Gives false if the job was taken over.</summary>
    public Task<bool> Completion { get; }

    /// <summary>The fault in storage that the coordinator itself is waiting out.</summary>
    public StorageException? Fault => retry.Fault;

    public JobStatus Status
    {
        get
        {
            var current = driver?.Status ?? status;
            return current.Phase == JobPhase.Running ? current with { Problem = Fault?.Message ?? current.Problem } : current;
        }
    }

    /// <summary>A session that only waits for its blocks writes nothing, and so would not notice by itself.</summary>
    public async Task<bool> IsTakenOverAsync() => owned is not null && await owned.HasAnotherOwnerAsync();

    public async Task StopAsync()
    {
        stop.Cancel();
        await Completion.SettleAsync();
    }

    public void Dispose() => stop.Dispose();

    private async Task<bool> RunAsync(JobStore store, JobCache jobs, BlockDispatcher dispatcher)
    {
        try
        {
            owned = await store.TakeOverAsync(registry.IsMemberAsync);
            status = await owned.ReadStatusAsync() ?? throw new OwnershipLostException();
            if (status.Phase == JobPhase.Running)
            {
                var end = await DriveAsync(owned, jobs, dispatcher);
                await owned.WriteStatusAsync(end);
                (status, driver) = (end, null);
                log.JobEnded(status.Id, status.Phase, status.Problem ?? "");
            }

            if (status.Phase == JobPhase.Finished)
                await owned.RemoveWorkAsync();
            await retry.RunAsync(() => registry.StopWakingAsync(status.Id));
            return true;
        }
        catch (OwnershipLostException)
        {
            log.JobTakenOver(status.Id);
            return false;
        }
    }

    private async Task<JobStatus> DriveAsync(JobStore store, JobCache jobs, BlockDispatcher dispatcher)
    {
        try
        {
            if (status.Version != Versions.Program)
            {
                log.JobRestarted(status.Id, status.Version);
                status = status with { Version = Versions.Program, BegunBy = status.Version, UnitsDone = 0, BlocksBySilo = [] };
                await store.WriteStatusAsync(status);
            }

            log.JobRunning(status.Id, status.Title, status.UnitsDone, status.Units, status.UnitName);
            driver = new(await retry.RunAsync(() => jobs.LoadAsync(status.Id)), status, store, dispatcher);
            return await driver.RunAsync(stop.Token);
        }
        catch (Exception fault) when (fault is not OwnershipLostException && !stop.IsCancellationRequested)
        {
            var saved = await store.ReadStatusAsync() ?? status;
            return saved.In(fault is RefusedException ? JobPhase.Refused : JobPhase.Failed, fault.Message);
        }
    }
}
