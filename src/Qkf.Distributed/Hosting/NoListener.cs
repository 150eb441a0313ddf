using System.Net;
using Microsoft.AspNetCore.Connections;
using Microsoft.Extensions.DependencyInjection;

namespace Qkf.Distributed.Hosting;

/// <summary>Takes the place of a silo's sockets: it binds nothing, and never has a connection to accept.</summary>
internal sealed class NoListener(EndPoint endPoint) : IConnectionListener
{
    private readonly TaskCompletionSource<ConnectionContext?> unbound = new();

    public EndPoint EndPoint => endPoint;

    public static void Register(IServiceCollection services)
    {
        // Orleans keeps the keys of its listeners private, so they are taken from its own registrations.
        foreach (var stock in services.Where(service => service.ServiceType == typeof(IConnectionListenerFactory)).ToList())
            services.AddKeyedSingleton<IConnectionListenerFactory, Factory>(stock.ServiceKey);
    }

    public ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) => new(unbound.Task);

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        unbound.TrySetResult(null);
        return default;
    }

    private sealed class Factory : IConnectionListenerFactory
    {
        public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) =>
            new(new NoListener(endpoint));
    }
}
