using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Distributed.Hosting;

/// <summary>A silo inside this process. It opens no socket, and keeps its jobs in a folder, from which a later one resumes them.</summary>
internal sealed class EmbeddedSilo : IJobHost
{
    private readonly IHost host;

    private EmbeddedSilo(IHost host) => this.host = host;

    public IGrainFactory Grains => host.Services.GetRequiredService<IGrainFactory>();

    /// <summary>Nobody else can make room on the disk or restart this silo while the command waits.</summary>
    public TimeSpan Patience => TimeSpan.Zero;

    public TimeSpan RecoveryLimit => TimeSpan.FromMinutes(2);

    public IBlobStore? FullStore => null;

    public static Task<EmbeddedSilo> StartAsync(string folder) => StartAsync(new FolderBlobStore(folder), JobKinds.Open);

    public static async Task<EmbeddedSilo> StartAsync(IBlobStore blobs, Func<JobDefinition, IJob> open)
    {
        var host = SiloSetup.NewHost().UseOrleans(silo =>
        {
            silo.UseLocalhostClustering(gatewayPort: 0).AddJobs(open);
            silo.Configure<SiloMessagingOptions>(options => options.WaitForMessageToBeQueuedForOutboundTime = TimeSpan.Zero);
            silo.Services
                .AddSingleton(blobs)
                .AddSingleton<IJobRegistry, NoJobRegistry>();
            NoListener.Register(silo.Services);
        }).Build();
        await host.StartAsync();
        return new EmbeddedSilo(host);
    }

    public Task<string?> DiagnoseAsync(Exception fault) => Task.FromResult(fault is TimeoutException ? null : fault.Message);

    public async ValueTask DisposeAsync()
    {
        await host.StopAsync();
        host.Dispose();
    }
}
