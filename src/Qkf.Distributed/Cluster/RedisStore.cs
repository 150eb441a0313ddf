using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>What a cluster keeps in Redis beside Orleans' own tables: a hash for each shelf of a job, and the set of job ids.</summary>
internal sealed class RedisStore(IConnectionMultiplexer redis) : IBlobStore
{
    /// <summary>Orleans' service id, and so the start of every key.</summary>
    public const string Name = "qkf";

    private const string FormatKey = $"{Name}/format";
    private const string JobsKey = $"{Name}/jobs";
    private const string WriteIfOpen = "return redis.call('EXISTS', KEYS[1]) == 1 and redis.call('HSET', KEYS[2], ARGV[1], ARGV[2]) or -1";

    private IDatabase Database => redis.GetDatabase();

    public static async Task<T> GuardAsync<T>(Task<T> access)
    {
        try
        {
            return await access;
        }
        catch (Exception fault) when (fault is RedisException or TimeoutException)
        {
            throw StorageException.FromRedis(fault);
        }
    }

    public Task OpenAsync(string job) => GuardAsync(Database.HashSetAsync(Key(job, Shelf.Work), "open", true));

    public async Task WriteAsync(string job, Shelf shelf, string name, ReadOnlyMemory<byte> bytes)
    {
        if ((int)await GuardAsync(Database.ScriptEvaluateAsync(WriteIfOpen, [Key(job, Shelf.Work), Key(job, shelf)], [name, bytes])) < 0)
            throw new RefusedException($"Redis no longer holds the work of campaign {job}. Remove it with 'qkf delete {job}'.");
    }

    public async Task<byte[]?> ReadAsync(string job, Shelf shelf, string name) =>
        await GuardAsync(Database.HashGetAsync(Key(job, shelf), name));

    public Task<bool> ContainsAsync(string job, Shelf shelf, string name) => GuardAsync(Database.HashExistsAsync(Key(job, shelf), name));

    public Task RemoveAsync(string job, Shelf shelf) => GuardAsync(Database.KeyDeleteAsync(Key(job, shelf)));

    public Task ListJobAsync(string job) => GuardAsync(Database.SetAddAsync(JobsKey, job));

    public Task UnlistJobAsync(string job) => GuardAsync(Database.SetRemoveAsync(JobsKey, job));

    public async Task<string[]> ListedJobsAsync() => [.. (await GuardAsync(Database.SetMembersAsync(JobsKey))).Select(id => id.ToString())];

    /// <summary>Refuses state that a newer release has laid out differently.</summary>
    public async Task CheckFormatAsync()
    {
        var format = await GuardAsync(Database.StringGetAsync(FormatKey));
        if (format.HasValue && format != Versions.State)
        {
            throw new RefusedException(
                $"This Redis holds state of format {format}, and qkf {Versions.Program} reads format {Versions.State}. "
                + "Upgrade qkf, or use another Redis.");
        }
    }

    /// <summary>Marks a new Redis with the format. Since it is a write, it also shows whether Redis can take any.</summary>
    public Task ClaimAsync() => GuardAsync(Database.StringSetAsync(FormatKey, Versions.State, when: When.NotExists));

    /// <summary>False where the append-only file is known to be off. Managed services may not say.</summary>
    public async Task<bool> IsDurableAsync()
    {
        try
        {
            return !(await Database.ExecuteAsync("INFO", "persistence")).ToString().Contains("aof_enabled:0", StringComparison.Ordinal);
        }
        catch (RedisException)
        {
            return true;
        }
    }

    // The braces keep a job's keys together if Redis is sharded.
    private static RedisKey Key(string job, Shelf shelf) => $"{JobsKey}/{{{job}}}/{(shelf == Shelf.Work ? "work" : "files")}";
}
