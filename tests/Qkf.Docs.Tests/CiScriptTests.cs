using System.Diagnostics;
using System.Runtime.Versioning;

namespace Qkf.Docs.Tests;

/// <summary>The verdict of <c>.ci/run</c>, on a copy of it in which every program that it calls is a stand-in.</summary>
[SupportedOSPlatform("linux")]
public sealed class CiScriptTests : IDisposable
{
    private static readonly string[] StandIns =
    [
        "bin/dotnet", "bin/apt-get", "bin/sudo", ".ci/packages", ".ci/examples", ".ci/aot", ".ci/analysis",
    ];

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData(".ci/packages", "exit 0", null)]
    [InlineData(".ci/packages", "exit 1", "Packages")]
    [InlineData(".ci/packages", "kill -9 $PPID", "The background checks ran to their end")]
    [InlineData(".ci/aot", "exit 1", "Native AOT")]
    public async Task It_fails_if_a_check_fails_or_the_background_lane_dies(string script, string body, string? failed)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The script is for Linux.");
        Array.ForEach(StandIns, name => WriteScript(name, "exit 0"));
        WriteScript(script, body);
        File.Copy(Repository.File(".ci/run"), folder[".ci/run"]);
        var command = new ProcessStartInfo("bash", [folder[".ci/run"]]) { RedirectStandardOutput = true, RedirectStandardError = true };
        command.Environment["PATH"] = $"{folder["bin"]}:{command.Environment["PATH"]}";

        using var run = Process.Start(command)!;
        var printed = await Task.WhenAll(run.StandardOutput.ReadToEndAsync(), run.StandardError.ReadToEndAsync());
        await run.WaitForExitAsync();

        Assert.Equal(
            failed is null ? [] : [$"FAILED: {failed}"],
            printed[0].Split('\n').Where(line => line.StartsWith("FAILED", StringComparison.Ordinal)));
        Assert.Equal(failed is null ? 0 : 1, run.ExitCode);
    }

    private void WriteScript(string name, string body)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(folder[name])!);
        var path = folder.Write(name, $"#!/bin/sh\n{body}\n");
        File.SetUnixFileMode(path, File.GetUnixFileMode(path) | UnixFileMode.UserExecute);
    }
}
