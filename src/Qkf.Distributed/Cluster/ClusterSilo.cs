using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Clustering.Redis;
using Orleans.Configuration;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;
using StackExchange.Redis;

namespace Qkf.Distributed.Cluster;

/// <summary>A node of a cluster, with its membership, jobs and reminders in Redis.</summary>
internal static partial class ClusterSilo
{
    private const int MostJoinAttempts = 3;

    private static readonly TimeSpan ShutdownLimit = TimeSpan.FromSeconds(15);

    /// <summary>Serves until it is told to stop, and then hands its work to the others.</summary>
    public static async Task RunAsync(SiloSettings settings, Action ready, CancellationToken stop)
    {
        settings.Validate();
        RequireFreePorts(settings);
        await using var redis = await settings.Redis.ConnectAsync();
        var checks = new RedisChecks(redis);
        var heartbeat = Heartbeat.Own(settings.Tls);
        await checks.CheckFormatAsync();
        await heartbeat.RequireMatchAsync(redis, stop);
        if (await checks.ProbeAsync() is { } unfit)
            throw unfit;
        await checks.MarkFormatAsync();

        using var health = settings.HealthPort is { } port ? new HealthEndpoint(new IPEndPoint(settings.Address, port)) : null;
        try
        {
            using var host = await JoinAsync(settings, redis, await checks.WarningsAsync(), stop);
            var serving = ServeAsync(host.Services.GetRequiredService<OwnMembership>());
            var ended = await Task.WhenAny(serving, host.Services.GetRequiredService<FatalErrorHandler>().Happened);
            health?.IsReady = false;
            if (stop.IsCancellationRequested)
                await StopAsync(host);
            else
                await ended;
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // It had not joined yet.
        }

        async Task ServeAsync(OwnMembership membership)
        {
            await heartbeat.RenewAsync(redis).SettleAsync();
            health?.IsReady = true;
            ready();
            while (true)
            {
                await Task.Delay(Heartbeat.RenewalPeriod, stop);
                await RequireMembershipAsync(membership);
                await heartbeat.RenewAsync(redis).SettleAsync();
            }
        }
    }

    /// <summary>Has Orleans use the connection that is already open, so that it never holds the password, and cannot log it.</summary>
    public static void Share(IConnectionMultiplexer redis, RedisClusteringOptions options) =>
        (options.ConfigurationOptions, options.CreateMultiplexer) = (new(), _ => Shared(redis));

    private static void Share(IConnectionMultiplexer redis, RedisReminderTableOptions options) =>
        (options.ConfigurationOptions, options.CreateMultiplexer) = (new(), _ => Shared(redis));

    private static Task<(IConnectionMultiplexer, bool)> Shared(IConnectionMultiplexer redis) => Task.FromResult((redis, true));

    private static IHost Build(SiloSettings settings, IConnectionMultiplexer redis, FatalErrorHandler fatalError) =>
        SiloSetup.NewHost().UseOrleans(silo =>
        {
            silo.AddJobs(JobKinds.Of(settings.Catalog))
                .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = RedisStore.Name)
                .ConfigureEndpoints(settings.Address, settings.Port, settings.GatewayPort)
                .Configure<ClusterMembershipOptions>(options => SetFailureDetection(options, settings.FailureTimeout))
                .Configure<ReminderOptions>(options => options.MinimumReminderPeriod = RedisJobRegistry.WakePeriod)

                // Nothing is placed by load, and by default every silo tells every other its own each second.
                .Configure<DeploymentLoadPublisherOptions>(options => options.DeploymentLoadPublisherRefreshTime = TimeSpan.FromMinutes(1))
                .UseRedisClustering(options => Share(redis, options))
                .UseRedisReminderService(options => Share(redis, options));
            if (settings.Tls is { } tls)
                RefusalLog.UseTls(silo, tls);
            silo.Services
                .AddSingleton(new RedisStore(redis))
                .AddSingleton<IBlobStore>(services => services.GetRequiredService<RedisStore>())
                .AddSingleton<OwnMembership>()
                .AddSingleton<IJobRegistry, RedisJobRegistry>()
                .AddSingleton(fatalError)
                .AddSingleton<IFatalErrorHandler>(fatalError)
                .AddTelemetry(settings, isEnding: () => fatalError.Happened.IsCompleted);
            settings.ConfigureServices?.Invoke(silo.Services);
        }).Build();

    /// <summary>Orleans' own timeouts suit services, where a false alarm drops requests. Here it only costs a few blocks.</summary>
    private static void SetFailureDetection(ClusterMembershipOptions options, TimeSpan failureTimeout)
    {
        var probe = failureTimeout / options.NumMissedProbesLimit;
        (options.MinProbeTimeout, options.ProbeTimeout, options.MaxProbeTimeout) = (probe / 2, probe / 2, probe);
        options.IAmAliveTablePublishTimeout = probe;
        options.TableRefreshTimeout = failureTimeout / 2;
        options.MaxJoinAttemptTime = TimeSpan.FromSeconds(30) + (3 * failureTimeout);
    }

    private static async Task RequireMembershipAsync(OwnMembership membership)
    {
        try
        {
            if (await membership.ReadAsync() == MembershipState.Forgotten)
            {
                throw new ClusterException(
                    "Redis no longer knows this silo: it has come back empty, or with older data. Start the silo again, "
                    + "and repeat the commands of any campaigns that Redis has lost.");
            }
        }
        catch (StorageException)
        {
            // Silos wait for a Redis that is down.
        }
    }

    /// <summary>
    /// A new process is slow to answer while it compiles Orleans, and on a busy machine the others may vote it dead before it has joined.
    /// A restart would meet the same fate, so it tries again here, with that code compiled.
    /// </summary>
    private static async Task<IHost> JoinAsync(
        SiloSettings settings, IConnectionMultiplexer redis, List<string> warnings, CancellationToken stop)
    {
        for (var attempt = 1; ; attempt++)
        {
            var fatalError = new FatalErrorHandler();
            var host = Build(settings, redis, fatalError);
            var log = host.Services.GetRequiredService<ILoggerFactory>().CreateLogger(typeof(ClusterSilo));
            foreach (var warning in attempt == 1 ? warnings : ["It was declared dead while it joined, and tries again."])
                LogWarning(log, warning);

            using var abandon = CancellationTokenSource.CreateLinkedTokenSource(stop);
            var starting = host.StartAsync(abandon.Token);
            await Task.WhenAny(starting, fatalError.Happened);
            if (starting.IsCompletedSuccessfully)
                return host;

            await abandon.CancelAsync();
            await StopAsync(host, graceful: !fatalError.Happened.IsCompleted);
            host.Dispose();
            stop.ThrowIfCancellationRequested();
            if (!fatalError.Happened.IsCompleted)
                throw new ClusterException($"The silo could not join the cluster. {starting.Exception?.GetBaseException().Message}");
            if (attempt == MostJoinAttempts)
                await fatalError.Happened;

            // A silo is known by its address and the second at which it started.
            await Task.Delay(TimeSpan.FromSeconds(1), stop);
        }
    }

    private static async Task StopAsync(IHost host, bool graceful = true)
    {
        using var limit = new CancellationTokenSource(graceful ? ShutdownLimit : TimeSpan.FromSeconds(1));
        await host.StopAsync(limit.Token).WaitAsync(2 * ShutdownLimit, CancellationToken.None).SettleAsync();
    }

    /// <summary>A second silo on a port in use would have the first declared dead before it failed to bind.</summary>
    private static void RequireFreePorts(SiloSettings settings)
    {
        foreach (var port in new[] { settings.Port, settings.GatewayPort, settings.HealthPort }.OfType<int>())
        {
            var endPoint = new IPEndPoint(settings.Address, port);
            try
            {
                using var listener = new TcpListener(endPoint);
                listener.Start();
            }
            catch (SocketException fault)
            {
                throw new ClusterException(
                    $"Cannot listen on {endPoint}: {fault.Message}. "
                    + "Each silo needs its own --port and --gateway-port, at an address of its machine.");
            }
        }
    }

    [LoggerMessage(10, LogLevel.Warning, "{Warning}")]
    private static partial void LogWarning(ILogger log, string warning);

    /// <summary>Ends the process with a message, where Orleans would end it with a crash dump.</summary>
    private sealed class FatalErrorHandler : IFatalErrorHandler
    {
        private readonly TaskCompletionSource happened = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public Task Happened => happened.Task;

        public bool IsUnexpected(Exception exception) => true;

        public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
            happened.TrySetException(new ClusterException(exception is null
                ? "The cluster declared this silo dead, most likely because it was paused or cut off. Nothing is lost; start it again."
                : $"The silo cannot go on. Nothing is lost; start it again. {exception.Message}"));
    }
}
