using Orleans.Timers;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Cluster;

/// <summary>A running job has a reminder, which activates its coordinator on a living silo. Call this from that coordinator.</summary>
internal sealed class RedisJobRegistry(RedisStore store, IReminderRegistry reminders, OwnMembership membership) : IJobRegistry
{
    public static readonly TimeSpan WakePeriod = TimeSpan.FromSeconds(3);

    private const string Reminder = "wake";

    public async Task AddAsync(string job)
    {
        await StorageException.GuardAsync(() => reminders.RegisterOrUpdateReminder(Coordinator(job), Reminder, WakePeriod, WakePeriod));
        await store.ListJobAsync(job);
    }

    public Task StopWakingAsync(string job) => StorageException.GuardAsync(async () =>
    {
        if (await reminders.GetReminder(Coordinator(job), Reminder) is { } reminder)
            await reminders.UnregisterReminder(Coordinator(job), reminder);
    });

    public async Task<bool> IsMemberAsync() => await membership.ReadAsync() == MembershipState.Member;

    private static GrainId Coordinator(string job) => GrainId.Create(CoordinatorGrain.TypeName, job);
}
