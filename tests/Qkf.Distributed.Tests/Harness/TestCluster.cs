using System.Diagnostics;
using System.Text.Json.Nodes;
using Orleans.Runtime.Placement;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>A silo's process, and the name by which campaigns report it.</summary>
internal sealed record SiloProcess(Child Process, int Port)
{
    public string Name => $"127.0.0.1:{Port}";
}

/// <summary>A real Redis and some silos, on loopback. Use it in a <c>SkippableFact</c>.</summary>
internal sealed class TestCluster : IAsyncDisposable
{
    /// <summary>So long that a busy machine gets no silo declared dead.</summary>
    private const int LongTimeout = 120;

    private readonly string redisProgram = Repository.Program("redis-server");
    private readonly int redisPort = Ports.Next();
    private readonly List<Child> children = [];
    private readonly List<HostedSilo> hosted = [];
    private ClusterConnection? observer;

    public TempFolder Folder { get; } = new();

    public Child Redis { get; private set; } = null!;

    public string Address => $"127.0.0.1:{redisPort}";

    public Child Start(ProcessStartInfo command)
    {
        var child = new Child(command);
        lock (children)
            children.Add(child);
        return child;
    }

    /// <summary>Starts Redis, or starts it again on the same port and files.</summary>
    public async Task StartRedisAsync(params string[] options)
    {
        string[] arguments =
            ["--bind", "127.0.0.1", "--port", $"{redisPort}", "--appendonly", "yes", "--save", "", "--dir", Folder.Path, .. options];
        Redis = Start(Child.WithFileLimit(new ProcessStartInfo(redisProgram, arguments), "unlimited"));
        await Redis.PrintsAsync("Ready to accept");
    }

    /// <summary>Starts Redis, and a silo in this process.</summary>
    public async Task<HostedSilo> StartAsync()
    {
        await StartRedisAsync();
        return await HostSiloAsync();
    }

    public async Task<HostedSilo> HostSiloAsync(
        int? port = null, string? password = null, ClusterTls? tls = null, int failureTimeout = LongTimeout)
    {
        var silo = new HostedSilo(new(Address, password), port ?? Ports.Next(3), tls, failureTimeout);
        hosted.Add(silo);
        await silo.Ready;
        return silo;
    }

    /// <summary>For a silo on three ports in a row.</summary>
    public string[] SiloArguments(int port) =>
    [
        "silo", "--cluster", Address, "--failure-timeout", $"{LongTimeout}",
        "--port", $"{port}", "--gateway-port", $"{port + 1}", "--health-port", $"{port + 2}",
    ];

    /// <summary>A silo's own process, with one core's worth of blocks and a working folder that no client shares.</summary>
    public async Task<SiloProcess> StartSiloAsync(int? port = null, Action<ProcessStartInfo>? adjust = null)
    {
        var first = port ?? Ports.Next(3);
        var command = Tool.Command(SiloArguments(first));
        command.WorkingDirectory = Directory.CreateDirectory(Folder[$"silo-{first}"]).FullName;
        command.Environment["DOTNET_PROCESSOR_COUNT"] = "1";
        adjust?.Invoke(command);
        var silo = new SiloProcess(Start(command), first);
        await silo.Process.PrintsAsync("ready");
        return silo;
    }

    /// <summary>Runs a client's command, with patience enough for a slow machine.</summary>
    public Task<Outcome> RunAsync(params string[] arguments) => Tool.RunAsync([.. arguments, "--cluster", Address, "--patience", "120"]);

    public async Task<string> DetachAsync(string[] campaign) => (await RunAsync([.. campaign, "--detach"])).Succeeded().Output.Trim();

    /// <summary>Activates the coordinator of a campaign that is yet to be submitted, on the silo of this name.</summary>
    public async Task PlaceCoordinatorAsync(string id, string silo)
    {
        var grains = (await ObserverAsync()).Grains;
        var hosts = await grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true);
        RequestContext.Set(IPlacementDirector.PlacementHintKey, hosts.Keys.Single(host => $"{host.Endpoint}" == silo));
        Assert.Null(await new JobClient(await ObserverAsync(), id, CancellationToken.None).StatusAsync());
    }

    public async Task<JsonArray> ListAsync() => (await RunAsync("status", "--json")).Json["campaigns"]!.AsArray();

    /// <summary>Waits for a campaign to reach a condition, and fails if it ends first.</summary>
    public async Task<JobStatus> AwaitAsync(string id, string what, Func<JobStatus, bool> condition)
    {
        var job = new JobClient(await ObserverAsync(), id, CancellationToken.None);
        JobStatus? status = null;
        await Until.TrueAsync(
            what, async () => (status = await job.StatusAsync()) is not null && (status.Phase != JobPhase.Running || condition(status)));
        Assert.True(status!.Phase == JobPhase.Running, $"The campaign was {status.Phase} before {what}. {status.Problem}");
        return status;
    }

    /// <summary>Waits until a campaign that <see cref="HostedSilo.HoldMidway"/> holds has saved some blocks.</summary>
    public Task AwaitSavedAsync(string id) => Until.TrueAsync("some blocks are saved", async () =>
        await AskRedisAsync("hexists", $"qkf/jobs/{{{id}}}/work", $"{Versions.Program}-totals") == "1");

    public async Task<string> AskRedisAsync(params string[] command) =>
        (await Child.RunAsync(Repository.Program("redis-cli"), ["-h", "127.0.0.1", "-p", $"{redisPort}", .. command]))
            .Succeeded().Output.Trim();

    /// <summary>Leaves the cluster with no client at all.</summary>
    public async Task DisconnectAsync()
    {
        if (observer is not null)
            await observer.DisposeAsync();
        observer = null;
    }

    public async ValueTask DisposeAsync()
    {
        await DisconnectAsync();
        foreach (var silo in hosted)
            await silo.DisposeAsync();
        children.ForEach(child => child.Dispose());
        Folder.Dispose();
    }

    private async Task<ClusterConnection> ObserverAsync() =>
        observer ??= await ClusterConnection.OpenAsync(new(Address), null, TimeSpan.FromMinutes(2), evenIfFull: false, default);
}
