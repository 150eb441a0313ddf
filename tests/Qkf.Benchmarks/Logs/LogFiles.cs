using System.IO.Compression;
using MathNet.Numerics.Distributions;

namespace Qkf.Benchmarks.Logs;

/// <summary>A robot that ranges to four anchors in turn, in several forms. Each method gives the arguments that name its files.</summary>
internal static class LogFiles
{
    private const long FirstStamp = 1_730_041_400_000_000_000;

    public static string[] Plain(string folder, int rows)
    {
        var path = Path.Combine(folder, $"log{rows}.csv");
        if (File.Exists(path))
            return [path];
        using var file = new StreamWriter(path);
        file.WriteLine("time,anchor,ax,ay,range,true_x,true_y");
        foreach (var (time, anchor, ax, ay, range, x, y) in Rows(rows))
            file.WriteLine($"{time:F4},{anchor},{ax:F4},{ay:F4},{range:F4},{x:F4},{y:F4}");
        return [path];
    }

    public static string[] Gzipped(string[] plain)
    {
        using var text = File.OpenRead(plain[0]);
        using var gzip = new GZipStream(File.Create(plain[0] + ".gz"), CompressionLevel.Fastest);
        text.CopyTo(gzip);
        return [plain[0] + ".gz"];
    }

    /// <summary>A file for each anchor with stamps in nanoseconds, and as many rows of truth, at other times.</summary>
    public static string[] Merged(string folder, int rows)
    {
        string[] paths =
            [.. Enumerable.Range(0, 4).Select(anchor => Path.Combine(folder, $"A{anchor}.csv")), Path.Combine(folder, "truth.csv")];
        var files = Array.ConvertAll(paths, path => new StreamWriter(path));
        Array.ForEach(files, file => file.WriteLine(file == files[^1] ? "time,x,y" : "time,anchor,ax,ay,range"));
        foreach (var (time, anchor, ax, ay, range, x, y) in Rows(rows))
        {
            var stamp = FirstStamp + (long)(time * 1e9m);
            files[anchor].WriteLine($"{stamp},{anchor},{ax:F4},{ay:F4},{range:F4}");
            files[^1].WriteLine($"{stamp + 1_000_000},{x:F4},{y:F4}");
        }

        Array.ForEach(files, file => file.Dispose());
        return [.. paths[..^1], "--truth", paths[^1]];
    }

    // No two steps need be of one length, as in a real recording. A decimal is formatted several times faster than a double.
    private static IEnumerable<(decimal Time, int Anchor, decimal Ax, decimal Ay, decimal Range, decimal X, decimal Y)> Rows(int rows)
    {
        var (random, time) = (new Random(1), 0.0);
        for (var row = 0; row < rows; row++)
        {
            time += 0.1 + (0.05 * random.NextDouble());
            var (ax, ay) = (2.5 * ((row >> 1) & 1), 2.5 * (row & 1));
            var (x, y) = (1.2 + (0.8 * Math.Cos(time / 5)), 1.2 + (0.8 * Math.Sin(time / 7)));
            var range = double.Hypot(x - ax, y - ay) + Gamma.Sample(random, 2.7, 1 / 0.07);
            yield return ((decimal)time, row & 3, (decimal)ax, (decimal)ay, (decimal)range, (decimal)x, (decimal)y);
        }
    }
}
