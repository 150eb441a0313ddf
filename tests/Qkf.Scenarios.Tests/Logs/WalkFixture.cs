using Qkf.Data;
using Qkf.Scenarios.Logs;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Reads logs for a random walk with <c>z = x</c>, under keys that a test adds to its [log] table.</summary>
public abstract class WalkFixture : IDisposable
{
    private const string Walk = """
        [state]
        names = ["x", "h"]
        mean = [0, 0]
        variance = [1, 1]
        angles = ["h"]
        [sensors.s]
        measure = { z = "x" }
        noise = { std = 1 }
        [log]

        """;

    private protected TempFolder Folder { get; } = new();

    private protected List<string> Warnings { get; } = [];

    private protected List<string> Overrides { get; } = [];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected MeasurementLog Open(string keys, IReadOnlyList<string> paths, string? truth = null)
    {
        var log = MeasurementLog.Open(paths, truth, Scenario.Parse(Walk + keys, Folder["scenario.toml"], Overrides));
        Warnings.AddRange(log.Warnings);
        return log;
    }

    /// <summary>Something of each row of the logs, which are written as a.csv, b.csv and so on.</summary>
    private protected T[] Read<T>(Func<LogRow, T> select, string keys, string[] logs, string? truth = null)
    {
        using var log = Open(
            keys, [.. logs.Select((text, i) => Folder.Write($"{(char)('a' + i)}.csv", text))],
            truth is null ? null : Folder.Write("truth.csv", truth));
        return [.. log.Read().Select(select)];
    }

    private protected (double Time, double Z)[] Rows(string keys, params string[] logs) =>
        Read(row => (row.Time, row.Values[0]), keys, logs);

    private protected (double Time, double Z)[] RowsOf(string path, string keys = "")
    {
        using var log = Open(keys, [path]);
        return [.. log.Read().Select(row => (row.Time, row.Values[0]))];
    }

    private protected static void AssertRefused(Func<object> read, params string[] phrases)
    {
        var message = Assert.Throws<InputException>(read).Message;
        Assert.All(phrases, phrase => Assert.True(message.Contains(phrase, StringComparison.Ordinal), $"'{phrase}' is not in: {message}"));
    }

    private protected void AssertOneWarning(params string[] phrases) =>
        Assert.All(phrases, phrase => Assert.Contains(phrase, Assert.Single(Warnings), StringComparison.Ordinal));
}
