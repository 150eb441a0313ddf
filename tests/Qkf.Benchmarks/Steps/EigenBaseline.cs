using System.Diagnostics;
using System.Globalization;

namespace Qkf.Benchmarks.Steps;

/// <summary>A scenario's filters written by hand in C++ for their exact sizes, compiled for this processor.</summary>
/// <param name="Name">The problem, and the start of the source file's name.</param>
/// <param name="Scenario">The same problem as Qkf knows it.</param>
/// <param name="Filter">The C++ filter that ratios are taken to.</param>
internal sealed record EigenBaseline(string Name, string Scenario, string Filter)
{
    private static readonly string Folder = Path.Combine(AppContext.BaseDirectory, "Steps");

    public static EigenBaseline Rendezvous { get; } = new("rendezvous", "rendezvous", "qekf");

    public static EigenBaseline Orbit { get; } = new("orbit", Path.Combine(Folder, "orbit.toml"), "ekf");

    /// <summary>Nanoseconds for one step of <see cref="Filter"/>.</summary>
    public double Measure() => MeasureAll()[Filter];

    /// <summary>Nanoseconds for one step of each filter, the median of seven passes.</summary>
    public Dictionary<string, double> MeasureAll() => Run(Compile()).Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Select(line => line.Split(' '))
        .ToDictionary(words => words[0], words => double.Parse(words[1], CultureInfo.InvariantCulture));

    private static string Run(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{program} failed. The baseline needs g++ and libeigen3-dev.");
    }

    private string Compile()
    {
        var executable = Path.Combine(Folder, $"{Name}_eigen");
        if (File.GetLastWriteTimeUtc(executable) < File.GetLastWriteTimeUtc($"{executable}.cpp"))
            Run("g++", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3", $"{executable}.cpp", "-o", executable);
        return executable;
    }
}
