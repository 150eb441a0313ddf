using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>Whether a Redis is fit to hold a cluster: its format, its settings, and what it lets this user do.</summary>
internal sealed class RedisChecks(IConnectionMultiplexer redis)
{
    private const string FormatKey = $"{RedisStore.Name}/format";
    private const string ProbeKey = $"{RedisStore.Name}/probe";

    private IDatabase Database => redis.GetDatabase();

    /// <summary>Refuses state that a newer release has laid out differently.</summary>
    public async Task CheckFormatAsync()
    {
        var format = await RedisStore.GuardAsync(Database.StringGetAsync(FormatKey));
        if (format.HasValue && !(format.TryParse(out int number) && number <= Versions.State))
        {
            throw new RefusedException(
                $"This Redis holds state of format {format}, and qkf {Versions.Program} reads up to format {Versions.State}. "
                + "Upgrade qkf, or use another Redis.");
        }
    }

    /// <summary>From now on older releases refuse this Redis, and do not misread it.</summary>
    public Task MarkFormatAsync() => RedisStore.GuardAsync(Database.StringSetAsync(FormatKey, Versions.State));

    /// <summary>Why Redis cannot take a write from a script just now, or null if it can.</summary>
    public async Task<StorageException?> ProbeAsync()
    {
        try
        {
            await RedisStore.GuardAsync(Database.ScriptEvaluateAsync(
                "return redis.call('SET', KEYS[1], 1, 'PX', 1000)", [ProbeKey], flags: CommandFlags.NoScriptCache));
            return null;
        }
        catch (StorageException fault)
        {
            return fault;
        }
    }

    /// <summary>The settings that can lose campaigns. Managed services may not tell theirs.</summary>
    public async Task<List<string>> WarningsAsync()
    {
        string[] info;
        try
        {
            info = (await Database.ExecuteAsync("INFO")).ToString().Split("\r\n");
        }
        catch (Exception fault) when (fault is RedisException or RedisCommandException or TimeoutException)
        {
            return [];
        }

        List<string> warnings = [];
        if (Setting("aof_enabled") == "0")
            warnings.Add("Redis has its append-only file off, and will lose campaigns if it restarts. Set 'appendonly yes'.");

        // The volatile policies evict only keys that expire, which no campaign's do.
        if (Setting("maxmemory_policy") is { } policy && policy.StartsWith("allkeys-", StringComparison.Ordinal))
            warnings.Add($"Redis evicts keys ({policy}), and will lose campaigns when it is full. Set 'maxmemory-policy noeviction'.");
        return warnings;

        string? Setting(string name) => info.Select(line => line.Split(':')).FirstOrDefault(pair => pair[0] == name)?[1];
    }
}
