using System.Globalization;

namespace Qkf.Commands.Tests.Logs;

/// <summary>Runs commands on a scenario and a log that a test gives as text.</summary>
public abstract class FilterFixture : IDisposable
{
    /// <summary>The filters that equal the Kalman filter on a linear problem with Gaussian noise.</summary>
    private protected const string Exact = "ekf,ukf,ckf,qekf,qukf,qckf";

    private protected const string RandomWalk = """
        [state]
        names = ["x"]
        mean = [0]
        variance = [1]
        [dynamics]
        derivative = ["0"]
        noise_density = [1]
        [sensors.s]
        measure = { y = "x" }
        noise = { variance = 1 }
        """;

    private protected TempFolder Folder { get; } = new();

    private protected string Estimates => Folder["out/estimates.parquet"];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private protected static string Example(string name) => File.ReadAllText(Repository.File($"examples/{name}.toml"));

    private protected Task<Outcome> Filter(string scenario, string log, params string[] options) =>
        FilterFile(scenario, Folder.Write("log.csv", log), options);

    private protected Task<Outcome> FilterFile(string scenario, string path, params string[] options) =>
        Run("filter", scenario, [path, "--out", Folder["out"], "--force", .. options]);

    private protected Task<Outcome> Run(string command, string scenario, params string[] arguments) =>
        Tool.RunAsync([command, Folder.Write("scenario.toml", scenario), .. arguments]);
}
