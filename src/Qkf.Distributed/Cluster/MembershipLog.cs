using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Qkf.Distributed.Cluster;

/// <summary>Logs a line when a silo joins, leaves or dies, in place of Orleans' own account, which runs to pages.</summary>
internal sealed partial class MembershipLog(IClusterMembershipService membership, ILogger<MembershipLog> log) : BackgroundService
{
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var known = membership.CurrentSnapshot;
        await foreach (var snapshot in membership.MembershipUpdates.WithCancellation(stoppingToken))
        {
            foreach (var member in snapshot.CreateUpdate(known).Changes)
            {
                // The table remembers the dead for days.
                if (member.Status != SiloStatus.Dead || known.Members.ContainsKey(member.SiloAddress))
                    LogChange(member.SiloAddress.Endpoint, member.Status);
            }

            known = snapshot;
        }
    }

    [LoggerMessage(11, LogLevel.Information, "Silo {Silo} is {Status}")]
    private partial void LogChange(IPEndPoint silo, SiloStatus status);
}
