using System.Net;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;
using Orleans.Connections.Security;

namespace Qkf.Distributed.Cluster;

/// <summary>Logs why a peer failed the TLS handshake. Peers retry all the time, so repeats are left out for a minute.</summary>
internal sealed partial class RefusalLog(ILogger<RefusalLog> log)
{
    private const int MostLinesInPeriod = 100;
    private const long PeriodMilliseconds = 60_000;
    private const string NoCertificate = "it showed no certificate, did not accept this silo's, does not speak TLS, or hung up";

    // The check of a certificate is not told which connection it is for, but runs within that connection's handshake.
    private static readonly AsyncLocal<StrongBox<string?>> Reason = new();

    private readonly HashSet<(IPAddress? Address, bool ShowedCertificate)> logged = [];
    private long periodEnd;

    /// <summary>Puts a silo's connections under mutual TLS, with this log around the handshake.</summary>
    public static void UseTls(ISiloBuilder silo, ClusterTls tls)
    {
        silo.Services.AddSingleton<RefusalLog>();
        OnEveryConnection(silo, connection => connection.Use(connection.ApplicationServices.GetRequiredService<RefusalLog>().Watch));
        silo.UseTls(options => tls.Configure(options, reason => Reason.Value?.Value = reason));
    }

    private static void OnEveryConnection(ISiloBuilder silo, Action<IConnectionBuilder> configure) =>
        silo.Configure<SiloConnectionOptions>(options =>
        {
            options.ConfigureSiloInboundConnection(configure);
            options.ConfigureGatewayInboundConnection(configure);
            options.ConfigureSiloOutboundConnection(configure);
        });

    private ConnectionDelegate Watch(ConnectionDelegate handshakeAndRest) => async connection =>
    {
        var peer = connection.RemoteEndPoint as IPEndPoint;
        var reason = Reason.Value = new();
        try
        {
            await handshakeAndRest(connection);
        }
        finally
        {
            var certificate = connection.Features.Get<ITlsConnectionFeature>()?.RemoteCertificate;
            if (certificate is null && IsDue(peer?.Address, reason.Value is not null))
                LogRefusal(peer, reason.Value ?? NoCertificate);
        }
    };

    private bool IsDue(IPAddress? peer, bool showedCertificate)
    {
        lock (logged)
        {
            if (Environment.TickCount64 >= periodEnd)
            {
                logged.Clear();
                periodEnd = Environment.TickCount64 + PeriodMilliseconds;
            }

            return logged.Count < MostLinesInPeriod && logged.Add((peer, showedCertificate));
        }
    }

    [LoggerMessage(12, LogLevel.Warning, "Refused the peer at {Peer}: {Reason}")]
    private partial void LogRefusal(IPEndPoint? peer, string reason);
}
