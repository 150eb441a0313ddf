using System.Diagnostics;
using System.Text.Json.Nodes;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>A silo's process, and the name by which campaigns report it.</summary>
internal sealed record Silo(Child Process, int Port)
{
    public string Name => $"127.0.0.1:{Port}";

    public int GatewayPort => Port + 1;

    public int HealthPort => Port + 2;
}

/// <summary>A real Redis and silos in processes of their own, on loopback. Use it in a <c>SkippableFact</c>.</summary>
internal sealed class TestCluster : IAsyncDisposable
{
    private readonly string redisProgram = Repository.Program("redis-server");
    private readonly int redisPort = Ports.Next();
    private readonly List<Child> children = [];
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

    /// <summary>Starts Redis and some silos.</summary>
    public async Task<Silo[]> StartAsync(int silos)
    {
        await StartRedisAsync();
        return await Task.WhenAll(Enumerable.Range(0, silos).Select(_ => StartSiloAsync()));
    }

    /// <summary>For a silo on three ports in a row.</summary>
    public string[] SiloArguments(int port) =>
    [
        "silo", "--cluster", Address, "--failure-timeout", "6",
        "--port", $"{port}", "--gateway-port", $"{port + 1}", "--health-port", $"{port + 2}",
    ];

    /// <summary>A silo with one core's worth of blocks, and a working folder that no client shares.</summary>
    public async Task<Silo> StartSiloAsync(int? port = null, Action<ProcessStartInfo>? adjust = null)
    {
        var first = port ?? Ports.Next(3);
        var command = Tool.Command(SiloArguments(first));
        command.WorkingDirectory = Directory.CreateDirectory(Folder[$"silo-{first}"]).FullName;
        command.Environment["DOTNET_PROCESSOR_COUNT"] = "1";
        adjust?.Invoke(command);
        var silo = new Silo(Start(command), first);
        await silo.Process.PrintsAsync("ready");
        return silo;
    }

    /// <summary>Runs a client's command, with patience enough for a slow machine.</summary>
    public Task<Outcome> RunAsync(params string[] arguments) => Tool.RunAsync([.. arguments, "--cluster", Address, "--patience", "120"]);

    public async Task<string> DetachAsync(string[] campaign) => (await RunAsync([.. campaign, "--detach"])).Succeeded().Output.Trim();

    public async Task<JsonArray> ListAsync() => (await RunAsync("status", "--json")).Json["campaigns"]!.AsArray();

    /// <summary>The ids of the campaigns, once there is one.</summary>
    public async Task<string> AwaitCampaignAsync()
    {
        string[] ids = [];
        await Until.TrueAsync("a campaign is submitted", async () => (ids = await (await ObserverAsync()).ListJobsAsync()).Length > 0);
        return ids.Single();
    }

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

    /// <summary>Waits until so many silos have each had a block merged, and the campaign is still running.</summary>
    public Task<JobStatus> AwaitMidwayAsync(string id, int silos = 1) =>
        AwaitAsync(id, "it is under way", status => status.BlocksBySilo.Count >= silos && status.UnitsDone > status.Units / 10);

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
        children.ForEach(child => child.Dispose());
        Folder.Dispose();
    }

    private async Task<ClusterConnection> ObserverAsync() =>
        observer ??= await ClusterConnection.OpenAsync(new(Address), null, TimeSpan.FromMinutes(2), evenIfFull: false, default);
}
