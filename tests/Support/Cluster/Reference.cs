using System.Security.Cryptography;

namespace Qkf.Tests.Support;

/// <summary>A job, and the bytes that an undisturbed embedded run of it writes.</summary>
internal sealed class Reference
{
    private static readonly string[] Ensembles =
        ["run", "rendezvous", "--filters", "qekf,enkf", "--set", "filters.enkf.members=1000", "--set", "simulation.steps=10"];

    private readonly Lazy<Task<(string Id, string[] Hashes)>> result;

    public Reference(params string[] command) => (Command, result) = (command, new(ComputeAsync));

    /// <summary>A second or two, which ensembles make of few runs.</summary>
    public static Reference Long { get; } = OfEnsembles(runs: 400);

    /// <summary>Little work, in a dozen blocks or more.</summary>
    public static Reference ManyBlocks { get; } = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "1600", "--keep-runs", "20");

    public static Reference Short { get; } = new("run", "rendezvous", "--filters", "ekf,qekf", "--runs", "200", "--keep-runs", "20");

    public string[] Command { get; }

    public static Reference OfEnsembles(int runs) => new([.. Ensembles, "--runs", $"{runs}", "--keep-runs", "50", "--seed", "7"]);

    public static string[] Hashes(string folder) =>
    [
        .. Directory.GetFiles(folder).Order(StringComparer.Ordinal)
            .Select(file => $"{Path.GetFileName(file)} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(file)))}"),
    ];

    public async Task<string> IdAsync() => (await result.Value).Id;

    public async Task AssertIdenticalAsync(string folder) => Assert.Equal((await result.Value).Hashes, Hashes(folder));

    private async Task<(string, string[])> ComputeAsync()
    {
        using var folder = new TempFolder();
        (await Tool.RunAsync([.. Command, "--out", folder.Path])).Succeeded();
        var found = Hashes(folder.Path);
        Assert.InRange(found.Length, 4, 10);
        return (File.ReadAllLines(folder[".qkf/work"])[1], found);
    }
}
