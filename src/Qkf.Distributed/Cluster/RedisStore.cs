using Qkf.Distributed.Storage;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// What a cluster keeps in Redis beside Orleans' own tables: the set of job ids, and for each job a hash for its record and one for each
/// group of blobs. Each change is a script, which checks the owner and writes in one step.
/// </summary>
internal sealed class RedisStore(IConnectionMultiplexer redis) : IBlobStore
{
    /// <summary>Orleans' service id, and so the start of every key.</summary>
    public const string Name = "qkf";

    private const string JobsKey = $"{Name}/jobs";

    private const int NotOwner = -1;
    private const int NotOpen = -2;

    private const string Keys = "local record, work, files, old_record, jobs = unpack(KEYS)\n";

    // The first argument is the caller's token, or empty for a block, which has none.
    private const string AsOwner = Keys + "if ARGV[1] ~= '' and redis.call('HGET', record, 'owner') ~= ARGV[1] then return -1 end\n";

    private const string WriteBlob = AsOwner + """
        if redis.call('EXISTS', work) == 0 then return -2 end
        return redis.call('HSET', ARGV[2] == 'work' and work or files, ARGV[3], ARGV[4])
        """;

    // 0.1.0 kept the record under another key.
    private const string ReadRecord = Keys + """
        return {redis.call('HGET', record, 'data') or redis.call('HGET', old_record, 'data'), redis.call('HGET', record, 'owner')}
        """;

    // A full Redis lets a script go on whose first write is a deletion. These two start with one, so that a job can always be stopped.
    private const string Transfer = Keys + """
        if (redis.call('HGET', record, 'owner') or '') ~= ARGV[1] then return -1 end
        redis.call('HDEL', record, 'revision')
        return redis.call('HSET', record, 'owner', ARGV[2])
        """;

    private const string WriteRecord = AsOwner + """
        if tonumber(redis.call('HGET', record, 'revision') or 0) > tonumber(ARGV[2]) then return 0 end
        redis.call('DEL', old_record)
        return redis.call('HSET', record, 'revision', ARGV[2], 'data', ARGV[3])
        """;

    private const string RemoveWork = AsOwner + "return redis.call('UNLINK', work)";
    private const string RemoveBlob = AsOwner + "return redis.call('HDEL', work, ARGV[2])";

    // Not UNLINK: the room must be there when the command ends.
    private const string Delete = AsOwner + """
        redis.call('DEL', record, work, files, old_record)
        return redis.call('SREM', jobs, ARGV[2])
        """;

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

    public Task OpenAsync(string job) => GuardAsync(Database.HashSetAsync(Key(job, BlobGroup.Work), "open", true));

    public Task WriteAsync(string job, string? owner, BlobGroup group, string name, ReadOnlyMemory<byte> bytes) =>
        ChangeAsync(WriteBlob, job, owner, NameOf(group), name, bytes);

    public async Task<byte[]?> ReadAsync(string job, BlobGroup group, string name) =>
        await GuardAsync(Database.HashGetAsync(Key(job, group), name));

    public Task<bool> ContainsAsync(string job, BlobGroup group, string name) =>
        GuardAsync(Database.HashExistsAsync(Key(job, group), name));

    public Task RemoveWorkAsync(string job, string? owner, string? name = null) =>
        name is null ? ChangeAsync(RemoveWork, job, owner) : ChangeAsync(RemoveBlob, job, owner, name);

    public async Task<(byte[]? Record, string? Owner)> ReadRecordAsync(string job)
    {
        var found = await RunAsync(ReadRecord, job, []);
        return ((byte[]?)found[0], (string?)found[1]);
    }

    public Task TransferAsync(string job, string? owner, string successor) => ChangeAsync(Transfer, job, owner, successor);

    public Task WriteRecordAsync(string job, string owner, long revision, byte[] record) =>
        ChangeAsync(WriteRecord, job, owner, revision, record);

    public Task DeleteAsync(string job, string owner) => ChangeAsync(Delete, job, owner, job);

    public Task ListJobAsync(string job) => GuardAsync(Database.SetAddAsync(JobsKey, job));

    public async Task<string[]> ListedJobsAsync() => [.. (await GuardAsync(Database.SetMembersAsync(JobsKey))).Select(id => id.ToString())];

    private static string NameOf(BlobGroup group) => group == BlobGroup.Work ? "work" : "files";

    private static RedisKey Key(string job, BlobGroup group) => Key(job, NameOf(group));

    private static RedisKey Key(string job, string part) => $"{JobsKey}/{{{job}}}/{part}";

    private async Task ChangeAsync(string script, string job, string? owner, params RedisValue[] arguments)
    {
        switch ((int)await RunAsync(script, job, [owner ?? "", .. arguments]))
        {
            case NotOwner:
                throw new OwnershipLostException();
            case NotOpen:
                throw new WorkLostException();
        }
    }

    /// <summary>The script is sent whole, since a Redis that has restarted no longer knows it by its hash.</summary>
    private Task<RedisResult> RunAsync(string script, string job, RedisValue[] arguments) => GuardAsync(Database.ScriptEvaluateAsync(
        script,
        [Key(job, "record"), Key(job, BlobGroup.Work), Key(job, BlobGroup.Files), $"{Name}/state/coordinator/{job}/job", JobsKey],
        arguments,
        CommandFlags.NoScriptCache));
}
