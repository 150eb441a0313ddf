namespace Qkf.Distributed.Coordination;

/// <summary>
/// How jobs are found again when nobody asks for them by id: in a list for users, and by a reminder after a silo's death.
/// </summary>
internal interface IJobRegistry
{
    /// <summary>Lists the job, and keeps waking its coordinator.</summary>
    Task AddAsync(string job);

    Task StopWakingAsync(string job);

    /// <summary>Whether this silo is still one of the cluster's, by the stored membership table and not by its own view.</summary>
    Task<bool> IsMemberAsync();
}

/// <summary>An embedded silo has one job and dies with its client, so there is nothing to find.</summary>
internal sealed class NoJobRegistry : IJobRegistry
{
    public Task AddAsync(string job) => Task.CompletedTask;

    public Task StopWakingAsync(string job) => Task.CompletedTask;

    public Task<bool> IsMemberAsync() => Task.FromResult(true);
}
