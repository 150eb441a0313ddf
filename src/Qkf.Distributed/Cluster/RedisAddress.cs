using System.Security.Authentication;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>Where a cluster's Redis is, and how to log in. Only the host and port ever appear in a message.</summary>
internal sealed class RedisAddress
{
    // They come first, so that the user's own take their place. Frequent keep-alives find a connection that died without a word.
    private const string Defaults = "connectRetry=1,connectTimeout=5000,keepAlive=10";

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
        options.ReconnectRetryPolicy = new LinearRetry(1000);
        options.AllowAdmin = true;
        options.SetDefaultPorts();
    }

    /// <summary>Whether the connection string itself held a password.</summary>
    public bool HoldsPassword { get; }

    public TimeSpan Timeout => TimeSpan.FromMilliseconds(options.AsyncTimeout);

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
            throw new ClusterException(Explain(fault));
        }
    }

    /// <summary>StackExchange.Redis calls both a failed TLS handshake and a wrong password an authentication failure.</summary>
    private string Explain(RedisException fault) => fault switch
    {
        _ when Faults.Find<AuthenticationException>(fault) is { } handshake =>
            handshake.Message.Contains("certificate", StringComparison.Ordinal)
            ? $"The TLS certificate of Redis at {this} is not trusted. {handshake.Message.TrimEnd('.')}. "
                + "Add its authority to the system's, or name it in SSL_CERT_FILE; sslHost=NAME gives the name on the certificate."
            : $"The TLS handshake with Redis at {this} failed. {handshake.GetBaseException().Message}",
        RedisConnectionException { FailureType: ConnectionFailureType.AuthenticationFailure } =>
            $"Redis at {this} refused the password, or wants one. Set QKF_REDIS_PASSWORD or QKF_REDIS_PASSWORD_FILE.",
        _ => $"Cannot reach Redis at {this}. Check the address, that Redis is running, and that ssl=true is given only if it uses TLS.",
    };

    // The parser's own messages quote the text. A second endpoint is most likely the tail of a password that holds a comma.
    private static ConfigurationOptions? Parse(string text)
    {
        try
        {
            // A Redis whose disk is full refuses PING, and would seem unreachable. Without that command the client probes with TIME.
            var parsed = ConfigurationOptions.Parse($"{Defaults},{text},$PING=");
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
