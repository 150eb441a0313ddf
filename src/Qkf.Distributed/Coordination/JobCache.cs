using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Coordination;

/// <summary>The jobs that this silo has lately worked on, so that a scenario is compiled once and not for every block.</summary>
internal sealed class JobCache(IBlobStore blobs, Func<JobDefinition, IJob> open)
{
    private const long IdleMilliseconds = 120_000;

    private readonly Dictionary<string, (Task<IJob> Job, long Used)> entries = [];

    /// <summary>A job that is being submitted, and so may not be stored yet.</summary>
    public Task<IJob> OpenAsync(string id, JobDefinition definition) => Get(id, () => Task.FromResult(definition));

    public Task<IJob> LoadAsync(string id) => Get(id, new JobStore(blobs, id).ReadDefinitionAsync);

    private Task<IJob> Get(string id, Func<Task<JobDefinition>> read)
    {
        lock (entries)
        {
            var now = Environment.TickCount64;
            foreach (var (key, entry) in entries)
            {
                if (entry.Job.IsFaulted || now - entry.Used > IdleMilliseconds)
                    entries.Remove(key);
            }

            var job = entries.TryGetValue(id, out var known) ? known.Job : Task.Run(() => BuildAsync(read));
            entries[id] = (job, now);
            return job;
        }
    }

    private async Task<IJob> BuildAsync(Func<Task<JobDefinition>> read)
    {
        try
        {
            var definition = await read();
            return await Task.Factory.StartNew(() => open(definition), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        catch (Exception fault)
        {
            throw Faults.ForCaller(fault);
        }
    }
}
