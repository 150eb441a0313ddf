using System.Security.Cryptography;

namespace Qkf.Distributed.Tests.Harness;

/// <summary>A campaign, and the bytes that an undisturbed embedded run of it writes.</summary>
internal sealed class Reference
{
    private readonly Lazy<Task<string[]>> hashes;

    public Reference(params string[] command) => (Command, hashes) = (command, new(ComputeAsync));

    /// <summary>Long enough to be struck midway.</summary>
    public static Reference Long { get; } = new(
        "run", "rendezvous", "--filters", "ekf,qekf", "--runs", "12000", "--keep-runs", "20", "--seed", "7");

    /// <summary>Long enough to outlast the start of a silo.</summary>
    public static Reference Longer { get; } = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "30000", "--keep-runs", "0");

    public static Reference Short { get; } = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "200", "--keep-runs", "20");

    public string[] Command { get; }

    public static string[] Hashes(string folder) =>
    [
        .. Directory.GetFiles(folder).Order(StringComparer.Ordinal)
            .Select(file => $"{Path.GetFileName(file)} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}"),
    ];

    public async Task AssertIdenticalAsync(string folder) => Assert.Equal(await hashes.Value, Hashes(folder));

    private async Task<string[]> ComputeAsync()
    {
        using var folder = new TempFolder();
        (await Tool.RunAsync([.. Command, "--out", folder.Path])).Succeeded();
        var found = Hashes(folder.Path);
        Assert.Equal(4, found.Length);
        return found;
    }
}
