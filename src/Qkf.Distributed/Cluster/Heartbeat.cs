using Qkf.Distributed.Jobs;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// A short-lived key that every silo renews. It says that silos are alive, what they run and whose certificates they take, so that
/// a newcomer that does not match is told why, where Orleans would only fail to connect. It explains; TLS enforces.
/// </summary>
internal sealed record Heartbeat(string Program, string[] Authorities)
{
    public const string Key = $"{RedisStore.Name}/silos";

    public static readonly TimeSpan RenewalPeriod = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan Life = TimeSpan.FromSeconds(8);

    public static Heartbeat Own(ClusterTls? tls) => new(Versions.Program, [.. tls?.Authorities ?? []]);

    public static async Task<Heartbeat?> ReadAsync(IConnectionMultiplexer redis) =>
        ((string?)await RedisStore.GuardAsync(redis.GetDatabase().StringGetAsync(Key)))?.Split(' ') is [var program, .. var authorities]
            ? new Heartbeat(program, authorities)
            : null;

    public Task RenewAsync(IConnectionMultiplexer redis) =>
        RedisStore.GuardAsync(redis.GetDatabase().StringSetAsync(Key, string.Join(' ', [Program, .. Authorities]), Life));

    /// <summary>Refuses to go on beside silos that do not match. The heartbeat of silos that have just stopped is waited out.</summary>
    public async Task RequireMatchAsync(IConnectionMultiplexer redis, CancellationToken cancellation)
    {
        var lastLife = TimeSpan.MaxValue;
        while (await ReadAsync(redis) is { } cluster && Conflict(cluster) is { } conflict)
        {
            var life = await RedisStore.GuardAsync(redis.GetDatabase().KeyTimeToLiveAsync(Key)) ?? TimeSpan.Zero;
            if (life >= lastLife)
                throw new RefusedException(conflict);
            lastLife = life;
            await Task.Delay(RenewalPeriod / 4, cancellation);
        }
    }

    private string? Conflict(Heartbeat cluster) => (cluster.Authorities, Authorities) switch
    {
        _ when cluster.Program != Program => Versions.Mismatch(cluster.Program, Program),
        ([], []) => null,
        (_, []) => "The cluster refuses connections without a certificate. Give --tls-cert, --tls-key and --tls-ca.",
        ([], _) => "The cluster does not use TLS. Leave out --tls-cert, --tls-key and --tls-ca, or give them to its silos too.",
        var (theirs, ours) => theirs.Intersect(ours).Any()
            ? null
            : "The cluster refuses certificates from this authority. Use one from its own.",
    };
}
