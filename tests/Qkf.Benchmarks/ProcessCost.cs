using System.ComponentModel;
using System.Diagnostics;

namespace Qkf.Benchmarks;

/// <summary>What a whole process costs, from its start to its end.</summary>
internal sealed record ProcessCost(TimeSpan Wall, TimeSpan Cpu, long PeakBytes)
{
    public const string Tool = "Qkf.Cli.dll";

    /// <summary>The qkf that a benchmark's arguments name, or else the one built beside it.</summary>
    public static string[] Qkf(string[] arguments) =>
        arguments.Length > 0 ? arguments : ["dotnet", Path.Combine(AppContext.BaseDirectory, Tool)];

    /// <summary>The system forgets a process's counters when it ends, so they are read every few milliseconds until then.</summary>
    public static async Task<ProcessCost> MeasureAsync(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        using var process =
            Process.Start(new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var errors = process.StandardError.ReadToEndAsync();
        var (cpu, peak) = (TimeSpan.Zero, 0L);
        while (!process.WaitForExit(20))
        {
            try
            {
                process.Refresh();
                (cpu, peak) = (process.TotalProcessorTime, Math.Max(peak, process.PeakWorkingSet64));
            }
            catch (Exception fault) when (fault is InvalidOperationException or Win32Exception)
            {
                // It has just ended.
            }
        }

        return process.ExitCode == 0 ? new(clock.Elapsed, cpu, peak) : throw new InvalidOperationException(await errors);
    }
}
