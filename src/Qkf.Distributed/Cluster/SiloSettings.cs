using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Qkf.Distributed.Jobs;
using Qkf.Scenarios;

namespace Qkf.Distributed.Cluster;

/// <summary>How a node of a cluster is to run.</summary>
internal sealed record SiloSettings(RedisAddress Redis, IPAddress Address, int Port, int GatewayPort)
{
    /// <summary>The scenarios and filters of the program that this silo is.</summary>
    public ScenarioCatalog Catalog { get; init; } = ScenarioCatalog.Empty;

    public int? HealthPort { get; init; }

    public ClusterTls? Tls { get; init; }

    public bool Insecure { get; init; }

    public bool JsonLogs { get; init; }

    /// <summary>About how long another silo may be silent before this one votes it dead.</summary>
    public required TimeSpan FailureTimeout { get; init; }

    /// <summary>Lets a caller in the same process replace some of the silo's services, such as its log.</summary>
    public Action<IServiceCollection>? ConfigureServices { get; init; }

    /// <summary>Opens no socket, and must come before anything that does.</summary>
    public void Validate()
    {
        if (Address.Equals(IPAddress.Any) || Address.Equals(IPAddress.IPv6Any))
            throw new RefusedException($"Other silos cannot reach {Address}. Give --address this machine's own IP address.");
        if (!IPAddress.IsLoopback(Address) && Tls is null && !Insecure)
        {
            throw new RefusedException(
                $"Anyone who can reach {Address} could use this silo. Give --tls-cert, --tls-key and --tls-ca for mutual TLS, "
                + "or --insecure on a network that you trust.");
        }

        if (Port == GatewayPort || HealthPort == Port || HealthPort == GatewayPort)
            throw new RefusedException("--port, --gateway-port and --health-port must differ.");
    }
}
