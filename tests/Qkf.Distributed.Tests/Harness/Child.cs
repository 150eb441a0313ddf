using System.Collections.Concurrent;
using System.Diagnostics;

namespace Qkf.Distributed.Tests.Harness;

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

    /// <summary>Standard output and standard error together.</summary>
    public string Log => string.Join('\n', lines);

    /// <summary>The command with a limit on the size of its files, past which writes fail as they do on a full disk.</summary>
    public static ProcessStartInfo WithFileLimit(ProcessStartInfo command, string bytes)
    {
        string[] words = ["-c", "trap '' XFSZ; exec \"$@\"", "sh", Repository.Program("prlimit"), $"--fsize={bytes}:", command.FileName, .. command.ArgumentList];

        // The runtime would otherwise keep its compiled code in a file, which the limit also covers.
        return new("sh", words) { RedirectStandardOutput = true, RedirectStandardError = true, Environment = { ["DOTNET_EnableWriteXorExecute"] = "0" } };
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

    public async Task SignalAsync(string signal) => (await RunAsync("sh", "-c", $"kill -{signal} {Id}")).Succeeded();

    public async Task<int> ExitAsync()
    {
        await Until.TrueAsync("the process ends", () => HasExited);
        await process.WaitForExitAsync();
        return process.ExitCode;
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
