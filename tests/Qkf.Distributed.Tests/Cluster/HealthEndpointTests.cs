using System.Net;
using System.Net.Sockets;
using Qkf.Distributed.Cluster;

namespace Qkf.Distributed.Tests.Cluster;

public sealed class HealthEndpointTests
{
    [SkippableTheory]
    [InlineData("127.0.0.1")]
    [InlineData("::1")]
    public async Task Probes_are_answered_at_either_kind_of_address_and_under_any_host_name(string address)
    {
        var endPoint = new IPEndPoint(IPAddress.Parse(address), Ports.Next());
        Skip.IfNot(Ports.IsFree(endPoint), $"This machine has no {address}.");
        using var health = new HealthEndpoint(endPoint);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { DefaultRequestHeaders = { Host = "silo.example" } };

        // One that never asks holds up no other.
        using var idle = new TcpClient(endPoint.AddressFamily);
        await idle.ConnectAsync(endPoint);

        Assert.Equal([200, 503, 404], await ProbeAsync("live", "ready", "other"));
        health.IsReady = true;
        Assert.Equal([200, 200], await ProbeAsync("ready", "ready?verbose"));

        async Task<List<int>> ProbeAsync(params string[] paths) =>
        [
            .. await Task.WhenAll(paths.Select(async path => (int)(await http.GetAsync(new Uri($"http://{endPoint}/{path}"))).StatusCode)),
        ];
    }
}
