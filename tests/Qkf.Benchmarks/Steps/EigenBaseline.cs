using System.Diagnostics;
using System.Globalization;

namespace Qkf.Benchmarks.Steps;

/// <summary>The rendezvous filters written by hand in C++ for their exact sizes, compiled for this processor.</summary>
internal static class EigenBaseline
{
    private static readonly Lazy<string> Executable = new(Compile);

    /// <summary>Nanoseconds for one predict and update, each the median of seven passes.</summary>
    public static (double Ekf, double Qekf) Measure()
    {
        var times = Run(Executable.Value).Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split(' '))
            .ToDictionary(words => words[0], words => double.Parse(words[1], CultureInfo.InvariantCulture));
        return (times["ekf"], times["qekf"]);
    }

    private static string Compile()
    {
        var executable = Path.Combine(AppContext.BaseDirectory, "rendezvous_eigen");
        var source = Path.Combine(AppContext.BaseDirectory, "Steps", "rendezvous_eigen.cpp");
        if (File.GetLastWriteTimeUtc(executable) < File.GetLastWriteTimeUtc(source))
            Run("g++", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3", source, "-o", executable);
        return executable;
    }

    private static string Run(string program, params string[] arguments)
    {
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true })!;
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{program} failed. The baseline needs g++ and libeigen3-dev.");
    }
}
