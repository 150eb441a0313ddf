using System.Diagnostics;

namespace Qkf.Tests.Support;

/// <summary>A real Redis, silos and clients, each on a host of its own, with a password and mutual TLS.</summary>
internal sealed class NetworkCluster : IAsyncDisposable
{
    private readonly int failureTimeout;

    private NetworkCluster(TestNetwork network, int failureTimeout) => (Network, this.failureTimeout) = (network, failureTimeout);

    public TestNetwork Network { get; }

    public TempFolder Folder { get; } = new();

    public Host RedisHost { get; private set; } = null!;

    public Host ClientHost { get; private set; } = null!;

    public Child Redis { get; private set; } = null!;

    public List<SupervisedSilo> Silos { get; } = [];

    /// <summary>Use it in a <c>SkippableFact</c>.</summary>
    public static async Task<NetworkCluster> StartAsync(int silos, int failureTimeout)
    {
        foreach (var program in new[] { "redis-server", "redis-cli", "openssl" })
            Repository.Program(program);
        var cluster = new NetworkCluster(await TestNetwork.CreateAsync(), failureTimeout);
        try
        {
            (await Child.RunAsync(Repository.File("cluster/make-secrets"), cluster.Folder["secrets"])).Succeeded();
            (cluster.RedisHost, cluster.ClientHost) = (await cluster.Network.AddHostAsync(), await cluster.Network.AddHostAsync());
            await cluster.StartRedisAsync();
            for (var i = 0; i < silos; i++)
            {
                var host = await cluster.Network.AddHostAsync();
                cluster.Silos.Add(new(host, () => cluster.StartSilo(host)));
            }

            await cluster.AwaitWholeAsync();
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Starts Redis, or starts it again on the same files.</summary>
    public Task StartRedisAsync()
    {
        string[] options = [Secret("redis.conf"), "--bind", RedisHost.Address, "--appendonly", "yes", "--save", "", "--dir", Folder.Path];
        Redis = Network.Start(RedisHost, new("redis-server", options));
        return Redis.PrintsAsync("Ready to accept");
    }

    /// <summary>A silo with one core's worth of blocks, and no supervisor.</summary>
    public Child StartSilo(Host host)
    {
        var command = Command("silo", ["silo", "--address", host.Address, "--failure-timeout", $"{failureTimeout}"]);
        command.Environment["DOTNET_PROCESSOR_COUNT"] = "1";
        return Network.Start(host, command);
    }

    public Child StartClient(string[] arguments, int patience) =>
        Network.Start(ClientHost, Command("client", [.. arguments, "--patience", $"{patience}"]));

    /// <summary>Asks Redis from its own host, which no fault cuts off, or from another.</summary>
    public async Task<string> AskRedisAsync(string[] command, Host? from = null)
    {
        var client = new ProcessStartInfo("redis-cli", ["-h", RedisHost.Address, .. command]);
        client.Environment["REDISCLI_AUTH"] = File.ReadAllText(Secret("redis-password")).Trim();
        return (await Tool.RunAsync((from ?? RedisHost).Enter(client))).Output.Trim();
    }

    /// <summary>Whether some job is unfinished.</summary>
    public async Task<bool> IsAtWorkAsync() => (await AskRedisAsync(["keys", "*/work"])).EndsWith("/work", StringComparison.Ordinal);

    /// <summary>Removes a finished job, so that the same command computes it again. <c>qkf delete</c> would cost a process.</summary>
    public async Task ForgetAsync(string id)
    {
        await Until.TrueAsync("its work is cleared away", async () => await AskRedisAsync(["exists", $"qkf/jobs/{{{id}}}/work"]) == "0");
        string[] removal = ["del", $"qkf/jobs/{{{id}}}/record", $"qkf/jobs/{{{id}}}/files"];
        await Until.TrueAsync("it is removed", async () => await AskRedisAsync(removal) is "0" or "1" or "2");
    }

    /// <summary>Waits until the silos that the membership table holds to be active are those that are running.</summary>
    public Task AwaitWholeAsync() => Until.TrueAsync("the cluster is whole", async () =>
        Silos.TrueForAll(silo => silo.IsReady)
        && (await AskRedisAsync(["hvals", "qkf/members/qkf"])).Split("\"Status\":3").Length - 1 == Silos.Count);

    public async ValueTask DisposeAsync()
    {
        foreach (var silo in Silos)
            await silo.DisposeAsync();
        Network.Dispose();
        Folder.Dispose();
    }

    private string Secret(string name) => Folder[$"secrets/{name}"];

    private ProcessStartInfo Command(string role, string[] arguments)
    {
        var command = Tool.Command(arguments);
        command.Environment["QKF_CLUSTER"] = $"{RedisHost.Address}:6379";
        Secrets.Give(command, Folder["secrets"], role);
        return command;
    }
}

/// <summary>What cluster/make-secrets wrote.</summary>
internal static class Secrets
{
    public static void Give(ProcessStartInfo command, string folder, string role)
    {
        command.Environment["QKF_REDIS_PASSWORD_FILE"] = $"{folder}/redis-password";
        command.Environment["QKF_TLS_CA"] = $"{folder}/ca.crt";
        command.Environment["QKF_TLS_CERT"] = $"{folder}/{role}.crt";
        command.Environment["QKF_TLS_KEY"] = $"{folder}/{role}.key";
    }
}
