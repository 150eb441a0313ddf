using System.Globalization;
using System.Text;
using Qkf.Data;
using Qkf.Data.Inspection;
using Qkf.Data.Reading;
using Qkf.Data.Times;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Tests.Logs;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Tests;

/// <summary>
/// Sound inputs with a few bytes changed must give a result or an <see cref="InputException"/>. The seeds are fixed, and QKF_MUTATIONS
/// multiplies the number of trials for a longer search.
/// </summary>
public sealed class MutationTests : IDisposable
{
    private const string Walk = """
        [constants]
        k = 2
        [state]
        names = ["x"]
        mean = [0]
        variance = [1]
        [sensors.s]
        measure = { z = "x" }
        noise = { std = 1 }
        [log]

        """;

    private static readonly int Effort =
        int.Parse(Environment.GetEnvironmentVariable("QKF_MUTATIONS") ?? "1", CultureInfo.InvariantCulture);

    private static readonly string[] Splices =
    [
        ",", ";", "\t", " ", "\"", "\n", "\r", "#", "%", ".", ":", "-", "+", "/", "e", "D", "T", "Z", "0", "9", "(", ")", "^", "\0",
        "\uFEFF",
        "99999999999999999999", "1e308", "1e-400", "0000", "9999", "NaN", " days ", "PM", "\u0663", "((((((((",
    ];

    private static readonly string[] Cells =
    [
        "1234.5", "-1.5D+02", "1,234.5", "1.234,5", "1 234,5", "1730041400547452926", "1.7300414003747722e+18", "46082.354",
        "2026-03-01T08:30:00.123456789+01:00", "2026-060T08:30:00", "20260301T083000Z", "01-Mar-2026 08:30:00.250", "3/13/2026 8:30:00 AM",
        "01.03.2026 08:30", "0001-01-01", "9999-12-31T23:59:59Z", "23:59:59.5", "0 days 00:00:01.500000", "1.5 sec", "1e3 week",
        "P1DT1M1.5S",
        "dd/MM/yyyy HH:mm:ss.fff", "yyyy-MM-dd'T'h:mm tt K", "deg s^-1", "km/h",
    ];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("", "Title\n# note\ntime,note,z,true_x\ns,,m,m\n0,\"a, \"\"b\"\"\",1.5,1\n1,5\" mast,2.50,\n2,,3.25,2")]
    [InlineData("", "sep=;\ndate;time;z\r\n3/12/2026;23:59:59;1.234,5\r\n3/13/2026;00:00:01;-2,5\r\n")]
    [InlineData("time_unit = 'ns'", "%time,z\n1730041400547452926,1\n1.7300414006477722e+18,2\n")]
    [InlineData("time_unit = 'excel'", "date,time,z\n46082,0.5,1\n46083,0.25,2\n")]
    [InlineData("time = ['s', 'n']\ntime_unit = ['s', 'ns']", "s n z\n1730041400 5 1\n1730041401 6 2\n")]
    [InlineData("header = ['kind', 'time', 'z']\nwhere = { kind = 'Fix' }", "Raw 0 1 2 3\nFix 0 1.5\nStatus\nFix 1 2.5\n")]
    [InlineData("inputs = ['a']\nlookup.id = { 3 = { a = 1 } }", "time|id|z\n1.5 sec|3|1\n0 days 00:00:02|3.0|2\n")]
    public Task Text_files(string keys, string log) => MutateFile(keys, Encoding.UTF8.GetBytes(log), 120);

    [Fact]
    public Task Packed_files() => Task.WhenAll(
        MutateFile("", ContainerTests.Gzip("time,z\n0,1\n1,2\n"u8.ToArray()), 40),
        MutateFile("", TestWorkbook.Of(("Log", [["time", "z"], [DateTime.UnixEpoch, 1.5]])), 40),
        MutateFile("", File.ReadAllBytes(ContainerTests.Parquet("duration")), 60));

    [Fact]
    public Task Numbers_times_and_units() => Mutate([.. Cells.Select(Encoding.UTF8.GetBytes)], 8000, bytes =>
    {
        var cell = Encoding.UTF8.GetString(bytes);
        new NumberReader('.', null).Read(cell, out _);
        _ = (DateText.Parse(cell, DateText.OrderOf(cell)), ClockText.Parse(cell, followsDate: true), PhysicalUnit.Parse(cell));
        _ = DateText.FaultOf(cell) is null ? DateText.ParseExact("01/03/2026 08:30:00.25", cell) : null;
    });

    [Fact]
    public Task Expressions()
    {
        string[] formulas = ["hypot(x - k, 2.5e-3) ^ -k", "if(x > 0 and not t >= 1, atan2(x, k), -mod(t, 3))", "max(abs(x), 1) / (2 * pi)"];
        return Mutate([.. formulas.Select(Encoding.UTF8.GetBytes)], 600, bytes =>
        {
            var formula = TomlText.Value(new ScalarNode(default, Encoding.UTF8.GetString(bytes)));
            Scenario.Parse(Walk.Replace("\"x\" }", formula + " }", StringComparison.Ordinal) + "[filters.ekf]");
        });
    }

    private static Task Mutate(byte[][] originals, int trials, Action<byte[]> read) => Task.Run(() =>
    {
        var random = new Random(originals[0].Length);
        for (var trial = 0; trial < trials * Effort; trial++)
        {
            var bytes = originals[random.Next(originals.Length)];
            for (var changes = random.Next(1, 4); changes > 0; changes--)
                bytes = Change(bytes, random);
            if (Record.Exception(() => read(bytes)) is { } fault and not InputException)
                Assert.Fail($"{Encoding.UTF8.GetString(bytes)}\n{Convert.ToBase64String(bytes)}\n{fault}");
        }
    }).WaitAsync(TimeSpan.FromMinutes(2 * Effort));

    private static byte[] Change(byte[] bytes, Random random)
    {
        var start = random.Next(bytes.Length + 1);
        var end = Math.Min(bytes.Length, start + random.Next(1, random.Next(2, 12)));
        return random.Next(6) switch
        {
            0 => [.. bytes[..start], .. bytes[end..]],
            1 => [.. bytes[..end], .. bytes[start..]],
            2 => [.. bytes[..start], .. bytes[start..end].Select(_ => (byte)random.Next(256)), .. bytes[end..]],
            3 => random.Next(4) == 0
                ? bytes[..start]
                : [.. bytes[..start], (byte)random.Next('0', '9' + 1), .. bytes[Math.Min(start + 1, end)..]],
            _ => [.. bytes[..start], .. Encoding.UTF8.GetBytes(Splices[random.Next(Splices.Length)]), .. bytes[start..]],
        };
    }

    private Task MutateFile(string keys, byte[] original, int trials)
    {
        var (scenario, name) = (Scenario.Parse(Walk + keys), $"log{original.Length}");
        return Mutate([original], trials, bytes =>
        {
            var path = folder.Write(name, bytes);
            Array.ForEach(TableProfile.Of(path, null, [], CancellationToken.None), profile => profile.Settings());
            using var log = MeasurementLog.Open(path, scenario);
            var latest = double.NegativeInfinity;
            foreach (var row in log.Read())
            {
                Assert.True(double.IsFinite(row.Time) && row.Time >= latest && !double.IsInfinity(row.Values[0]));
                latest = row.Time;
            }
        });
    }
}
