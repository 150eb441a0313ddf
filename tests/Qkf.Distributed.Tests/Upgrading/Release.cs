namespace Qkf.Distributed.Tests.Upgrading;

/// <summary>What a release wrote, as tests/Releases/record had it do.</summary>
/// <param name="Version">Its number.</param>
/// <param name="Campaign">The id of the finished campaign in its Redis.</param>
/// <param name="Tracking">That of the finished tracking job.</param>
/// <param name="Cancelled">That of the cancelled campaign, with the runs that were done.</param>
/// <param name="Killed">That of the campaign whose silo was killed.</param>
internal sealed record Release(string Version, string Campaign, string Tracking, (string Id, int Done) Cancelled, string Killed)
{
    public static readonly Release[] All =
    [
        new("0.1.0", "c85c0fd029b3", "9c70d90d08fa", ("14cf7b0fd1de", 0), "5c30f982a7c2"),
        new("0.2.0", "6f3574ffdd53", "082e9cb863e8", ("ba0bb9560b59", 2), "a2b45fca8c5b"),
    ];

    public static readonly string[] Finished =
        ["run", "rendezvous", "--set", "simulation.steps=10", "--filters", "ekf,qekf", "--runs", "20", "--keep-runs", "2"];

    /// <summary>The campaign that was killed midway, in a folder and in Redis.</summary>
    public static readonly Reference Unfinished = new(
        "run", "rendezvous", "--set", "simulation.steps=10", "--filters", "ekf,enkf", "--set", "filters.enkf.members=1000",
        "--runs", "128", "--keep-runs", "1");

    public static TheoryData<string> Versions => [.. All.Select(release => release.Version)];

    public static Release Of(string version) => All.Single(release => release.Version == version);

    public string File(string relative) => Repository.File($"tests/Releases/{Version}/{relative}");

    /// <summary>Copies one of its results folders, and returns the copy's path.</summary>
    public string Copy(string name, string destination)
    {
        var source = File($"folders/{name}");
        foreach (var path in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            var copy = new FileInfo(Path.Combine(destination, Path.GetRelativePath(source, path)));
            copy.Directory!.Create();
            System.IO.File.Copy(path, copy.FullName);
        }

        return destination;
    }
}
