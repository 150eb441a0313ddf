using System.Collections.Concurrent;
using System.Diagnostics;

namespace Qkf.Tests.Support;

/// <summary>A process that a test has started, and that ends with the test.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();

    public Child(ProcessStartInfo command)
    {
        command.RedirectStandardOutput = command.RedirectStandardError = true;
        process = Process.Start(command)!;
        process.OutputDataReceived += Keep;
        process.ErrorDataReceived += Keep;
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public TimeSpan ProcessorTime => process.TotalProcessorTime;

    /// <summary>Standard output and standard error together.</summary>
    public string Log => string.Join('\n', lines);

    /// <summary>The command with a limit on the size of its files, past which writes fail as they do on a full disk.</summary>
    public static ProcessStartInfo WithFileLimit(ProcessStartInfo command, string bytes)
    {
        string[] limited = [Repository.Program("prlimit"), $"--fsize={bytes}:", command.FileName, .. command.ArgumentList];

        // The runtime would otherwise keep its compiled code in a file, which the limit also covers.
        return new("sh", ["-c", "trap '' XFSZ; exec \"$@\"", "sh", .. limited])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_EnableWriteXorExecute"] = "0" },
        };
    }

    public static async Task<Outcome> RunAsync(string program, params string[] arguments) =>
        await Tool.RunAsync(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });

    public Task PrintsAsync(string phrase) => Until.TrueAsync($"'{phrase}' is printed", () =>
    {
        if (HasExited)
            process.WaitForExit();
        var found = Log.Contains(phrase, StringComparison.Ordinal);
        Assert.True(found || !HasExited, $"The process ended without printing '{phrase}':\n{Log}");
        return found;
    });

    /// <summary>Does nothing to a process that has ended, whose id may be another's by now.</summary>
    public Task SignalAsync(string signal) => HasExited ? Task.CompletedTask : RunAsync("sh", "-c", $"kill -{signal} {Id}");

    public async Task<int> ExitAsync()
    {
        await Until.TrueAsync("the process ends", () => HasExited);
        await process.WaitForExitAsync();
        return process.ExitCode;
    }

    /// <summary>Asserts that it ends with exit code 1 and a cause, and not with a fault of its own.</summary>
    public async Task AssertGaveUpAsync()
    {
        var code = await ExitAsync();
        var isExplained = Log.Contains("error: ", StringComparison.Ordinal) && !Log.Contains("fault in qkf", StringComparison.Ordinal);
        Assert.True(code == 1 && isExplained, $"Exit code {code}:\n{Log}");
    }

    /// <summary>As <c>kill -9</c>.</summary>
    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private void Keep(object sender, DataReceivedEventArgs line)
    {
        if (line.Data is not null)
            lines.Enqueue(line.Data);
    }
}
