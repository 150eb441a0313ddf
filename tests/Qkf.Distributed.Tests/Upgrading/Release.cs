namespace Qkf.Distributed.Tests.Upgrading;

/// <summary>What 0.1.0 wrote, as tests/Releases/record had it do.</summary>
internal static class Release
{
    public const string Version = "0.1.0";

    public static readonly string[] Finished =
        ["run", "rendezvous", "--set", "simulation.steps=10", "--filters", "ekf,qekf", "--runs", "20", "--keep-runs", "2"];

    /// <summary>The campaign that was killed midway, in a folder and in Redis.</summary>
    public static readonly Reference Unfinished = new(
        "run", "rendezvous", "--set", "simulation.steps=10", "--filters", "ekf,enkf", "--set", "filters.enkf.members=1000",
        "--runs", "128", "--keep-runs", "1");

    public static string File(string relative) => Repository.File($"tests/Releases/{Version}/{relative}");

    /// <summary>Copies one of its results folders, and returns the copy's path.</summary>
    public static string Copy(string name, string destination)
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
