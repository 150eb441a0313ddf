using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Scheduling;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Hosting;

/// <summary>What embedded and cluster silos have in common.</summary>
internal static class SiloSetup
{
    /// <summary>Room for a chunk, and for Orleans' own messages.</summary>
    public const int MaxMessageBytes = 16 << 20;

    /// <summary>The caller adds membership, an <see cref="IBlobStore"/> and an <see cref="IJobRegistry"/>.</summary>
    public static ISiloBuilder AddJobs(this ISiloBuilder silo, Func<JobDefinition, IJob> open)
    {
        PinnedPlacement.Register(silo.Services);
        silo.Services
            .AddSingleton<Cores>()
            .AddSingleton<JobMetrics>()
            .AddSingleton(services => new JobCache(services.GetRequiredService<IBlobStore>(), open));
        return silo.Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = MaxMessageBytes);
    }

    /// <summary>The command line handles Ctrl+C and SIGTERM itself, so the host must not.</summary>
    public static IHostBuilder NewHost() => new HostBuilder()
        .ConfigureServices(services => services.AddSingleton<IHostLifetime, CallerLifetime>());

    private sealed class CallerLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
