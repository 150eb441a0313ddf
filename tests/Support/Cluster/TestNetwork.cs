using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Qkf.Tests.Support;

/// <summary>
/// Hosts as network namespaces on a bridge of their own, with no route out. No namespace has a name or touches the machine's own network:
/// each lasts only while a process is in it, so none can be left behind.
/// </summary>
internal sealed partial class TestNetwork : IDisposable
{
    private const string Firewall = "table ip faults { chain input { type filter hook input priority 0; }; }";

    private readonly List<Child> children = [];
    private readonly List<Host> hosts = [];
    private readonly List<(Host Host, Child[] Relays)> delays = [];
    private Host hub = null!;
    private bool isDisposed;

    public static async Task<TestNetwork> CreateAsync()
    {
        foreach (var program in new[] { "unshare", "nsenter", "ip", "nft" })
            Repository.Program(program);
        var trial = await Child.RunAsync("unshare", "--net", "sh", "-c", $"ip link add trial type bridge && nft '{Firewall}'");
        Repository.Require(trial.ExitCode == 0, $"Network namespaces cannot be made here: {trial.Error}");

        var network = new TestNetwork();
        network.hub = await network.HoldNamespaceAsync(0);
        await network.hub.ShellAsync("ip link add name switch up type bridge");
        return network;
    }

    public async Task<Host> AddHostAsync()
    {
        var host = await HoldNamespaceAsync(hosts.Count + 1);
        hosts.Add(host);
        await hub.ShellAsync($"ip link add name {host.Link} master switch up type veth peer name eth0 netns {host.Holder}");
        await host.ShellAsync($"ip link set lo up; ip address add {host.Address}/24 dev eth0; ip link set eth0 up; nft '{Firewall}'");
        return host;
    }

    /// <summary>Starts a process that ends with the network.</summary>
    public Child Start(Host host, ProcessStartInfo command) => Keep(host.Enter(command));

    /// <summary>Packets from the senders vanish on their way to the receivers. Those going the other way arrive.</summary>
    public static Task CutOneWayAsync(IEnumerable<Host> senders, IEnumerable<Host> receivers) => Task.WhenAll(
        receivers.Select(host => DropAsync(host, $"ip saddr {{ {string.Join(", ", senders.Select(sender => sender.Address))} }}")));

    public static Task CutAsync(IReadOnlyList<Host> some, IReadOnlyList<Host> others) =>
        Task.WhenAll(CutOneWayAsync(some, others), CutOneWayAsync(others, some));

    /// <summary>Every host loses this share of the packets sent to it.</summary>
    public Task LoseAsync(int percent) => Task.WhenAll(hosts.Select(host => DropAsync(host, $"numgen random mod 100 < {percent}")));

    /// <summary>Delays both directions of a host's link. It goes through user space, since not every kernel has netem.</summary>
    public async Task DelayAsync(Host host, int milliseconds, string socketFolder)
    {
        var (near, far, bridge) = ($"near{host.Number}", $"far{host.Number}", $"slow{host.Number}");
        await hub.ShellAsync($"ip tuntap add {near} mode tap; ip tuntap add {far} mode tap; ip link add name {bridge} up type bridge");
        var relay = StartRelay(Repository.Program("vde_switch"), "--hub", "--tap", near, "--sock", socketFolder);
        await Until.TrueAsync("the relay listens", () => File.Exists(Path.Combine(socketFolder, "ctl")));
        var filter = StartRelay(Repository.Program("wirefilter"), "-v", $"{socketFolder}:tap://{far}", "-d", $"{milliseconds}");
        delays.Add((host, [filter, relay]));
        await hub.ShellAsync(
            $"ip link set {near} master {bridge} up; ip link set {far} master switch up; ip link set {host.Link} master {bridge}");

        // Both programs end when their input does.
        Child StartRelay(string program, params string[] arguments) => Start(hub, new(program, arguments) { RedirectStandardInput = true });
    }

    /// <summary>Ends every fault, and returns how many packets were dropped.</summary>
    public async Task<int> HealAsync()
    {
        foreach (var (host, relays) in delays)
        {
            await hub.ShellAsync($"ip link set {host.Link} master switch; ip link delete slow{host.Number}");
            Array.ForEach(relays, relay => relay.Kill());
            await hub.ShellAsync($"ip link delete near{host.Number}; ip link delete far{host.Number}");
        }

        delays.Clear();
        var rules = await Task.WhenAll(hosts.Select(host => host.ShellAsync("nft list table ip faults; nft flush chain ip faults input")));
        return Counter().Matches(string.Concat(rules)).Sum(match => int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
    }

    public void Dispose()
    {
        lock (children)
        {
            isDisposed = true;
            children.ForEach(child => child.Dispose());
        }
    }

    [GeneratedRegex(@"counter packets (\d+)")]
    private static partial Regex Counter();

    private static Task<string> DropAsync(Host host, string match) =>
        host.ShellAsync($"nft 'add rule ip faults input {match} counter drop'");

    private async Task<Host> HoldNamespaceAsync(int number)
    {
        var holder = Keep(new("unshare", ["--net", "sh", "-c", "echo held; exec cat"]) { RedirectStandardInput = true });
        await holder.PrintsAsync("held");
        return new(number, holder.Id);
    }

    private Child Keep(ProcessStartInfo command)
    {
        lock (children)
        {
            ObjectDisposedException.ThrowIf(isDisposed, this);
            children.Add(new(command));
            return children[^1];
        }
    }
}

/// <summary>A network namespace, known by the process that holds it.</summary>
internal sealed record Host(int Number, int Holder)
{
    /// <summary>From a range that is set aside for examples, and is routed nowhere.</summary>
    public string Address => $"192.0.2.{Number}";

    /// <summary>The bridge's end of its cable.</summary>
    public string Link => $"host{Number}";

    /// <summary>Changes a command so that it runs on this host.</summary>
    public ProcessStartInfo Enter(ProcessStartInfo command)
    {
        foreach (var (index, word) in new[] { $"--net=/proc/{Holder}/ns/net", command.FileName }.Index())
            command.ArgumentList.Insert(index, word);
        command.FileName = "nsenter";
        command.RedirectStandardOutput = command.RedirectStandardError = true;
        return command;
    }

    public async Task<string> ShellAsync(string script) => (await Tool.RunAsync(Enter(new("sh", ["-ec", script])))).Succeeded().Output;
}
