using Microsoft.Extensions.Logging;
using Orleans.Concurrency;
using Orleans.Placement;
using Orleans.Runtime.Placement;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>
/// The life of a job: it answers clients, and keeps a <see cref="JobSession"/> at work for as long as the stored record says that the
/// job is running, whether or not a client is there. Outside a session it trusts nothing but that record.
/// </summary>
[GrainType(TypeName), RandomPlacement]
internal sealed class CoordinatorGrain(
    JobCache jobs,
    IBlobStore blobs,
    IJobRegistry registry,
    IClusterMembershipService membership,
    ILocalSiloDetails silo,
    JobMetrics metrics,
    ILogger<CoordinatorGrain> log) : Grain, ICoordinatorGrain, IRemindable, IDisposable
{
    public const string TypeName = "coordinator";

    private readonly Dictionary<int, byte[]> uploads = [];
    private JobSession? session;
    private string? loggedProblem;

    // Calls for the status interleave with the others, and must not start a session in the middle of a change.
    private bool isChanging;

    private string Id => this.GetPrimaryKeyString();

    private JobStore Store => new(blobs, Id);

    private JobSession? Working => session is { Completion.IsCompleted: false } ? session : null;

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        isChanging = true;
        return StopSessionAsync();
    }

    public void Dispose() => session?.Dispose();

    public Task UploadAsync(int chunk, Immutable<byte[]> bytes)
    {
        JobDefinition.RequireSize(uploads.Values.Sum(upload => (long)upload.Length));
        uploads[chunk] = bytes.Value;
        return Task.CompletedTask;
    }

    public async Task<JobStatus> SubmitAsync(string clientVersion, JobDefinition definition, int uploaded)
    {
        if (clientVersion != Versions.Program)
            throw new RefusedException(Versions.Mismatch(cluster: Versions.Program, own: clientVersion));
        definition = WithUploads(definition, uploaded);
        if (definition.ComputeId() != Id)
            throw new RefusedException($"The campaign that was sent does not have the id {Id}.");
        await CheckOwnershipAsync();
        if (await StatusAsync(TimeSpan.Zero) is { Phase: JobPhase.Running or JobPhase.Finished } known)
            return known;

        var job = await jobs.OpenAsync(Id, definition);
        return (await StartAsync(definition, new(Id, definition.Kind, job.Title, job.UnitName, job.Units, DateTime.UtcNow)))!;
    }

    public async Task<JobStatus?> ResumeAsync() =>
        await StatusAsync(TimeSpan.Zero) is var status && status is null or { Phase: JobPhase.Running or JobPhase.Finished }
            ? status
            : await StartAsync(definition: null, status);

    public async Task<JobStatus?> StatusAsync(TimeSpan patience)
    {
        if (Working is { } awaited)
            await awaited.Completion.WaitAsync(TimeSpan.FromSeconds(Math.Clamp(patience.TotalSeconds, 0, 5))).SettleAsync();
        var status = Working?.Status ?? await WakeAsync();
        if (status is not { Phase: JobPhase.Running })
            return status;
        NoteProblem(status.Problem);
        return status with { Coordinator = silo.SiloAddress.Endpoint.ToString() };
    }

    public async Task<JobStatus?> CancelAsync() => await Store.ReadStatusAsync() is var status && status is { Phase: JobPhase.Running }
        ? await ChangeAsync(store => store.CancelAsync())
        : status;

    public async Task<bool> DeleteAsync()
    {
        // A job that waits for room may be deleted as it is, since that is the cure.
        if (await IsRunningAsync() && Working?.Status.Problem is null)
            throw new RefusedException($"Campaign {Id} is running. Stop it first with 'qkf cancel {Id}'.");
        var existed = await ChangeAsync(store => store.DeleteAsync());
        await registry.StopWakingAsync(Id);
        return existed;
    }

    public async Task<Immutable<byte[]>> ReadAsync(int file, int chunk)
    {
        if (await Store.ReadChunkAsync(file, chunk) is { } bytes)
            return new(bytes);
        throw await StatusAsync(TimeSpan.Zero) switch
        {
            { Phase: JobPhase.Running } => new TimeoutException("Storage lost the tables, and they are being written again."),
            { Phase: JobPhase.Finished } => new RefusedException($"Part of campaign {Id} is lost. 'qkf delete {Id}', and run it again."),
            _ => new RefusedException($"Campaign {Id} has no tables to fetch."),
        };
    }

    /// <summary>Restarts a job whose coordinator died, and tidies one whose coordinator died before it could.</summary>
    public async Task ReceiveReminder(string reminderName, TickStatus status)
    {
        try
        {
            if (Working is { } working)
            {
                NoteProblem(working.Status.Problem);
                await CheckOwnershipAsync();
            }
            else if (await WakeAsync() is not { Phase: JobPhase.Running })
            {
                await TidyAsync();
            }
        }
        catch (Exception fault) when (fault is StorageException or TimeoutException)
        {
            // The next tick tries again.
        }
    }

    private JobDefinition WithUploads(JobDefinition rest, int uploaded)
    {
        var chunks = Enumerable.Range(0, uploaded)
            .Select(chunk => uploads.GetValueOrDefault(chunk) ?? throw new TimeoutException("The coordinator moved during the upload."));
        using var content = new MemoryStream();
        foreach (var chunk in chunks.Append(rest.Content))
            content.Write(chunk);
        uploads.Clear();
        JobDefinition.RequireSize(content.Length);
        return rest with { Content = content.ToArray() };
    }

    private async Task<JobStatus?> StartAsync(JobDefinition? definition, JobStatus fresh)
    {
        // A session that is ending must not remove the new reminder. That comes before the record, to clear away a job that gets none.
        await StopSessionAsync();
        await registry.AddAsync(Id);
        await ChangeAsync(async store =>
        {
            var stored = await store.ReadStatusAsync();
            if (stored is { Phase: JobPhase.Finished })
                return false;
            if (definition is not null)
                await store.CreateAsync(definition);
            await store.WriteStatusAsync((stored ?? fresh).In(JobPhase.Running));
            return true;
        });
        return await WakeAsync();
    }

    /// <summary>A client may have cancelled or deleted the job by going straight to a full Redis.</summary>
    private async Task CheckOwnershipAsync()
    {
        if (Working is { Fault: null or { IsUnreachable: false } } working && await working.IsTakenOverAsync())
            await working.StopAsync();
    }

    private Task StopSessionAsync() => session?.StopAsync() ?? Task.CompletedTask;

    private async Task<bool> IsRunningAsync()
    {
        try
        {
            return await StatusAsync(TimeSpan.Zero) is { Phase: JobPhase.Running };
        }
        catch (RefusedException)
        {
            // Its record cannot be read.
            return false;
        }
    }

    /// <summary>Reads the record, and starts a session if the job needs one.</summary>
    private async Task<JobStatus?> WakeAsync()
    {
        try
        {
            var status = await Store.ReadStatusAsync();

            // A coordinator that has lost the job leaves it to the activation that the cluster now knows.
            if (session is { Completion: { IsCompletedSuccessfully: true, Result: false } })
            {
                DeactivateOnIdle();
            }
            else if (status is { Phase: JobPhase.Running } && Working is null && !isChanging)
            {
                session?.Dispose();
                session = new(status, blobs, registry, jobs, new(Id, GrainFactory, membership, metrics, log), log);
            }

            return status;
        }
        catch (StorageException fault) when (fault.IsUnreachable)
        {
            MoveToAnotherSilo();
            throw;
        }
    }

    /// <summary>Makes a change as the job's owner, with no session at work.</summary>
    private async Task<T> ChangeAsync<T>(Func<JobStore, Task<T>> change)
    {
        isChanging = true;
        try
        {
            await StopSessionAsync();
            return await change(await Store.TakeOverAsync(registry.IsMemberAsync));
        }
        catch (OwnershipLostException fault)
        {
            DeactivateOnIdle();
            throw Faults.ForCaller(fault);
        }
        finally
        {
            isChanging = false;
        }
    }

    private Task<JobStatus?> TidyAsync() => ChangeAsync(async store =>
    {
        var status = await store.ReadStatusAsync();
        if (status is null)
            await store.DeleteAsync();
        else if (status.Phase == JobPhase.Finished)
            await store.RemoveWorkAsync();
        if (status?.Phase != JobPhase.Running)
            await registry.StopWakingAsync(Id);
        return status;
    });

    private void NoteProblem(string? problem)
    {
        if (problem is not null && problem != loggedProblem)
            log.JobWaiting(Id, problem);
        loggedProblem = problem;
        if (Working?.Fault is { IsUnreachable: true })
            MoveToAnotherSilo();
    }

    /// <summary>It may be only this silo that cannot reach Redis.</summary>
    private void MoveToAnotherSilo()
    {
        var others = membership.CurrentSnapshot.Members.Values
            .Where(member => member.Status == SiloStatus.Active && !member.SiloAddress.Equals(silo.SiloAddress))
            .ToList();
        if (others.Count == 0)
            return;
        RequestContext.Set(IPlacementDirector.PlacementHintKey, others[Random.Shared.Next(others.Count)].SiloAddress);
        MigrateOnIdle();
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
    }
}
