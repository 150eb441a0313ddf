using Qkf.Distributed.Jobs;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>Where a cluster's Redis is, and how to log in. Only the host and port ever appear in a message.</summary>
internal sealed class RedisAddress
{
    private const int TimeoutMilliseconds = 5000;

    private readonly ConfigurationOptions options;

    /// <param name="connectionString">As StackExchange.Redis reads it: <c>host:port,ssl=true</c>.</param>
    /// <param name="password">Takes the place of any in the connection string.</param>
    public RedisAddress(string connectionString, string? password = null)
    {
        options = Parse(connectionString) ?? throw new RefusedException(
            "The cluster must be one Redis server as HOST:PORT, such as 127.0.0.1:6379, with any options after commas. "
            + "Give a password in QKF_REDIS_PASSWORD.");
        HoldsPassword = options.Password is not null;
        options.Password = password ?? options.Password;
        options.AbortOnConnectFail = true;
        options.ConnectRetry = 1;
        options.ConnectTimeout = options.AsyncTimeout = options.SyncTimeout = TimeoutMilliseconds;
        options.ReconnectRetryPolicy = new LinearRetry(1000);
        options.AllowAdmin = true;
        options.SetDefaultPorts();
    }

    /// <summary>Whether the connection string itself held a password.</summary>
    public bool HoldsPassword { get; }

    public override string ToString() => EndPointCollection.ToString(options.EndPoints[0]);

    /// <summary>Fails quickly if Redis is not there. Once made, the connection restores itself.</summary>
    public async Task<ConnectionMultiplexer> ConnectAsync()
    {
        try
        {
            return await ConnectionMultiplexer.ConnectAsync(options);
        }
        catch (RedisException fault)
        {
            throw new ClusterException(fault is RedisConnectionException { FailureType: ConnectionFailureType.AuthenticationFailure }
                ? $"Redis at {this} refused the password, or wants one. Set QKF_REDIS_PASSWORD or QKF_REDIS_PASSWORD_FILE."
                : $"Cannot reach Redis at {this}. Check the address, and that Redis is running.");
        }
    }

    // The parser's own messages quote the text. A second endpoint is most likely the tail of a password that holds a comma.
    private static ConfigurationOptions? Parse(string text)
    {
        try
        {
            // A Redis whose disk is full refuses PING, and would seem unreachable. Without that command the client probes with TIME.
            var parsed = ConfigurationOptions.Parse($"{text},$PING=");
            return parsed.EndPoints.Count == 1 && !EndPointCollection.ToString(parsed.EndPoints[0]).AsSpan().ContainsAny("@/ ")
                ? parsed
                : null;
        }
        catch (Exception fault) when (fault is ArgumentException or FormatException)
        {
            return null;
        }
    }
}
