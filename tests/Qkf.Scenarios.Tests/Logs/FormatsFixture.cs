using System.Globalization;
using System.Text.Json;
using Parquet.Serialization;
using Qkf.Data;
using Qkf.Data.Inspection;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>Saves one log in every format that is read.</summary>
public abstract class FormatsFixture : WalkFixture
{
    /// <summary>
    /// A file in each format with these times, in which <c>z</c> numbers the rows. Formats that have numbers store them as such.
    /// </summary>
    private protected async Task<string[]> InEveryFormat(params string[] times)
    {
        var areNumbers = times.All(time => double.TryParse(time, CultureInfo.InvariantCulture, out _));
        var rows = times.Select((time, z) => (Time: areNumbers ? double.Parse(time, CultureInfo.InvariantCulture) : (object)time, Z: z));
        await (areNumbers
            ? ParquetSerializer.SerializeAsync(rows.Select(row => new Row<double>((double)row.Time, row.Z)), Folder["log.parquet"])
            : ParquetSerializer.SerializeAsync(rows.Select(row => new Row<string>((string)row.Time, row.Z)), Folder["log.parquet"]));
        return
        [
            Folder.Write("log.csv", Csv(times)),
            Folder.Write("log.jsonl", string.Concat(rows.Select(row => JsonSerializer.Serialize(new { row.Time, row.Z }) + "\n"))),
            Folder.Write("log.xlsx", TestWorkbook.Of(("Log", [["time", "z"], .. rows.Select(row => new[] { row.Time, row.Z })]))),
            Folder["log.parquet"],
        ];
    }

    private protected static string Csv<T>(IEnumerable<T> times) =>
        "time,z\n" + string.Concat(times.Select((time, z) => FormattableString.Invariant($"{time},{z}\n")));

    /// <summary>The keys of the [log] table that <c>qkf inspect</c> prints.</summary>
    private protected static string Suggested(string path) =>
        Assert.Single(TableProfile.Of(path, null, [], CancellationToken.None)).Settings()["[log]\n".Length..];

    /// <summary>The error, or else all the warnings, that reading a file gives.</summary>
    private protected string Messages(string path, string keys = "")
    {
        try
        {
            using var log = Open(keys, [path]);
            return string.Join('\n', log.Warnings);
        }
        catch (InputException refusal)
        {
            return refusal.Message;
        }
        finally
        {
            Warnings.Clear();
        }
    }

    private protected static double[] Steps((double Time, double Z)[] rows) =>
        [.. rows.Zip(rows.Skip(1), (earlier, later) => Math.Round(later.Time - earlier.Time, 6))];

    private sealed record Row<T>(T Time, int Z);
}
