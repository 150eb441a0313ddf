using Qkf.Data;
using Qkf.Scenarios.Logs;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Reads logs for a scenario of two sensors, and gives each row as a line of text that a test can compare.</summary>
public abstract class LogFixture : IDisposable
{
    private const string TwoSensors = """
        [state]
        names = ["x", "v"]
        mean = [0, 0]
        variance = [1, 1]
        [sensors.gps]
        measure = { px = "x" }
        noise = { std = 1 }
        [sensors.radar]
        measure = { range = "x", range_rate = "v" }
        noise = { std = 1 }
        """;

    private protected TempFolder Folder { get; } = new();

    private protected List<string> Warnings { get; } = [];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected string[] Read(string text, params string[] overrides) => ReadFile(Folder.Write("log.csv", text), overrides);

    /// <summary>
    /// Each row as its time, then px, range and range_rate, then any inputs, then the truth of x. An underscore is a gap.
    /// </summary>
    private protected string[] ReadFile(string path, params string[] overrides)
    {
        using var log = Open(path, overrides);
        Warnings.AddRange(log.Warnings);
        return [.. log.Read().Select(
            row => string.Join(' ', ((double[])[row.Time, .. row.Values, .. row.Inputs, row.Truth[0]]).Select(Show)))];

        static string Show(double value) => double.IsNaN(value) ? "_" : FormattableString.Invariant($"{value}");
    }

    private protected static MeasurementLog Open(string path, params string[] overrides) =>
        MeasurementLog.Open(path, Scenario.Parse(TwoSensors, overrides: overrides));

    private protected void AssertRefused(string text, string phrase, params string[] overrides) =>
        Assert.Contains(phrase, Assert.Throws<InputException>(() => Read(text, overrides)).Message, StringComparison.Ordinal);

    private protected void AssertOneWarning(string phrase) => Assert.Contains(phrase, Assert.Single(Warnings), StringComparison.Ordinal);
}
