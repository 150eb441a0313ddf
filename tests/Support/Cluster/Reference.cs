using System.Security.Cryptography;

namespace Qkf.Tests.Support;

/// <summary>A job, and the bytes that an undisturbed embedded run of it writes.</summary>
internal sealed class Reference
{
    private static readonly string[] Ensembles =
        ["run", "rendezvous", "--filters", "qekf,enkf", "--set", "filters.enkf.members=1000", "--set", "simulation.steps=10"];

    private readonly Lazy<Task<string[]>> hashes;

    public Reference(params string[] command) => (Command, hashes) = (command, new(ComputeAsync));

    /// <summary>Long enough to be struck midway: some seconds of work, which ensembles make of few runs.</summary>
    public static Reference Long { get; } = new([.. Ensembles, "--runs", "600", "--keep-runs", "50", "--seed", "7"]);

    /// <summary>Long enough to be saved twice.</summary>
    public static Reference Longer { get; } = new([.. Ensembles, "--runs", "1500", "--keep-runs", "0"]);

    public static Reference Short { get; } = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "200", "--keep-runs", "20");

    public string[] Command { get; }

    public static string[] Hashes(string folder) =>
    [
        .. Directory.GetFiles(folder).Order(StringComparer.Ordinal)
            .Select(file => $"{Path.GetFileName(file)} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}"),
    ];

    public Task<string[]> Hashes() => hashes.Value;

    public async Task AssertIdenticalAsync(string folder) => Assert.Equal(await hashes.Value, Hashes(folder));

    private async Task<string[]> ComputeAsync()
    {
        using var folder = new TempFolder();
        (await Tool.RunAsync([.. Command, "--out", folder.Path])).Succeeded();
        var found = Hashes(folder.Path);
        Assert.InRange(found.Length, 4, 10);
        return found;
    }
}
