using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>An Orleans client of a cluster. It finds the silos in Redis, and shares nothing else with them.</summary>
internal sealed class ClusterConnection : IJobHost
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan DiagnosisLimit = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan StartLimit = TimeSpan.FromSeconds(20);

    private readonly RedisAddress address;
    private readonly ConnectionMultiplexer redis;
    private readonly IHost host;

    /// <summary>Takes over the connection to Redis, and reaches no silo yet.</summary>
    public ClusterConnection(RedisAddress address, ConnectionMultiplexer redis, ClusterTls? tls, TimeSpan patience)
    {
        (this.address, this.redis, Patience) = (address, redis, patience);
        host = SiloSetup.NewHost().UseOrleansClient(client =>
        {
            client.Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = RedisStore.Name);
            client.UseRedisClustering(options => ClusterSilo.Share(redis, options));
            client.Configure<GatewayOptions>(options => options.GatewayListRefreshPeriod = TimeSpan.FromSeconds(2));
            client.Configure<ClientMessagingOptions>(options =>
            {
                options.ResponseTimeout = TimeSpan.FromSeconds(8);
                options.MaxMessageBodySize = SiloSetup.MaxMessageBytes;
            });
            client.UseConnectionRetryFilter(async (_, cancellation) =>
            {
                await Task.Delay(RetryDelay, cancellation);
                return true;
            });
            if (tls is not null)
                client.UseTls(options => tls.Configure(options));
        }).Build();
    }

    public IGrainFactory Grains => host.Services.GetRequiredService<IGrainFactory>();

    public TimeSpan Patience { get; }

    /// <summary>With a call that times out and its diagnosis, this keeps a command within a minute of its patience.</summary>
    public TimeSpan RecoveryLimit => TimeSpan.FromSeconds(35);

    public IBlobStore? FullStore { get; private set; }

    /// <summary>With <paramref name="evenIfFull"/>, it needs no silo if Redis is out of memory.</summary>
    public static async Task<ClusterConnection> OpenAsync(
        RedisAddress address, ClusterTls? tls, TimeSpan patience, bool evenIfFull, CancellationToken cancellation)
    {
        var redis = await address.ConnectAsync();
        var connection = new ClusterConnection(address, redis, tls, patience);
        try
        {
            var checks = new RedisChecks(redis);
            await checks.CheckFormatAsync();
            await Heartbeat.Own(tls).RequireMatchAsync(redis, cancellation);
            if (evenIfFull && (await checks.ProbeAsync())?.Message == StorageException.OutOfMemory)
            {
                connection.FullStore = new RedisStore(redis);
                return connection;
            }

            await connection.ReachGatewayAsync(cancellation);

            // The silos may have started only while this client waited for them.
            await Heartbeat.Own(tls).RequireMatchAsync(redis, cancellation);
            return connection;
        }
        catch
        {
            await connection.DisposeAsync();
            throw;
        }
    }

    /// <summary>Patience is for a cluster that is out of order. One that shows no fault gets longer: this process may be slow.</summary>
    public async Task ReachGatewayAsync(CancellationToken cancellation)
    {
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var starting = host.StartAsync(abandon.Token);
        string? cause = null;
        foreach (var wait in new[] { Patience, StartLimit }.TakeWhile(_ => cause is null))
        {
            await starting.WaitAsync(wait, cancellation).SettleAsync();
            cancellation.ThrowIfCancellationRequested();
            if (starting.IsCompletedSuccessfully)
                return;
            cause = await DiagnoseAsync(new TimeoutException());
        }

        await abandon.CancelAsync();
        throw new ClusterException(cause ?? (
            $"No silo of the cluster at {address} accepted a connection within {(Patience + StartLimit).TotalSeconds} s. "
            + "Check that their gateway ports can be reached from here, and that they accept this certificate."));
    }

    public Task<string[]> ListJobsAsync() => new RedisStore(redis).ListedJobsAsync();

    /// <summary>The silos that the membership table holds to be active.</summary>
    public async Task<string[]> ListSilosAsync()
    {
        var table = host.Services.GetRequiredService<IMembershipTable>();
        MembershipTableData? data = null;
        await StorageException.GuardAsync(async () =>
        {
            await table.InitializeMembershipTableAsync(tryInitTableVersion: false);
            data = await table.ReadAllAsync();
        });
        var active = data!.Members.Select(row => row.Item1).Where(silo => silo.Status == SiloStatus.Active);
        return [.. active.Select(silo => $"{silo.SiloAddress.Endpoint}").Order()];
    }

    public async Task<string?> DiagnoseAsync(Exception fault)
    {
        try
        {
            var (probe, heartbeat) = (new RedisChecks(redis).ProbeAsync(), Heartbeat.ReadAsync(redis));
            await Task.WhenAll(probe, heartbeat).WaitAsync(DiagnosisLimit);
            return (await probe)?.Message ?? (await heartbeat is null
                ? $"The cluster at {address} has no silo. Start one with 'qkf silo --cluster {address}'."
                : null);
        }
        catch (Exception failure) when (failure is StorageException or TimeoutException)
        {
            return (failure as StorageException ?? StorageException.FromRedis(failure)).Message;
        }
    }

    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await host.StopAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        host.Dispose();
        await redis.DisposeAsync();
    }
}
