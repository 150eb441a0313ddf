namespace Qkf.Distributed.Tests.Campaigns;

/// <summary>The embedded silo as a process: however it is stopped, the same command ends with the same bytes.</summary>
public sealed class ResumeTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public async Task A_campaign_on_one_core_is_interrupted_then_killed_and_ends_as_an_undisturbed_one()
    {
        Repository.Require(OperatingSystem.IsLinux(), "This test reads /proc.");
        var campaign = Reference.Longer;
        string[] command = [.. campaign.Command, "--out", folder.Path];
        using (var interrupted = await StartAndAwaitProgressAsync(command))
        {
            Assert.DoesNotContain(Sockets(interrupted), IsInternetSocket);
            await interrupted.SignalAsync("INT");
            Assert.Equal(130, await interrupted.ExitAsync());
            Assert.Contains("the same command resumes", interrupted.Log, StringComparison.Ordinal);
        }

        using (var killed = await StartAndAwaitProgressAsync(command))
            killed.Kill();

        Assert.Empty(Directory.GetFiles(folder.Path, "*.parquet", SearchOption.AllDirectories));
        (await Tool.RunAsync("run", "scalar", "--out", folder.Path)).Refused("not finished");
        (await Tool.RunAsync("replay", folder.Path, "--run", "0")).Refused("not a finished campaign");
        Assert.Contains("Resuming after", (await Tool.RunAsync(command)).Succeeded().Error, StringComparison.Ordinal);
        await campaign.AssertIdenticalAsync(folder.Path);
        Assert.False(Directory.Exists(folder[".qkf/state"]));
    }

    [SkippableFact]
    public async Task A_full_disk_is_named_and_the_same_command_then_finishes()
    {
        string[] command = [.. Reference.Short.Command, "--out", folder.Path];
        var failed = await Tool.RunAsync(Child.WithFileLimit(Tool.Command(command), "500000"));
        Assert.True(failed.ExitCode == 1 && failed.Error.Contains("If the disk is full", StringComparison.Ordinal), failed.ToString());
        Assert.Empty(Directory.GetFiles(folder.Path));

        (await Tool.RunAsync(command)).Succeeded();
        await Reference.Short.AssertIdenticalAsync(folder.Path);
    }

    [Fact]
    public async Task Two_campaigns_run_at_once()
    {
        string[] folders = [folder["a"], folder["b"], folder["b"]];
        var outcomes = await Task.WhenAll(folders.Select(path => Tool.RunAsync([.. Reference.Short.Command, "--out", path])));
        Assert.All(outcomes, outcome => outcome.Succeeded());
        foreach (var path in folders)
            await Reference.Short.AssertIdenticalAsync(path);
    }

    private static IEnumerable<string> Sockets(Child child) => Directory.GetFiles($"/proc/{child.Id}/fd")
        .Select(descriptor => new FileInfo(descriptor).LinkTarget ?? "")
        .Where(target => target.StartsWith("socket:[", StringComparison.Ordinal))
        .Select(target => target["socket:[".Length..^1]);

    private static bool IsInternetSocket(string inode) => new[] { "tcp", "tcp6", "udp", "udp6" }
        .Select(table => $"/proc/net/{table}").Where(File.Exists)
        .Any(table => File.ReadAllText(table).Contains($" {inode} ", StringComparison.Ordinal));

    /// <summary>Returns once the coordinator's stored totals hold blocks that this process has done.</summary>
    private async Task<Child> StartAndAwaitProgressAsync(string[] arguments)
    {
        var before = Saved();
        var command = Tool.Command(arguments);

        // Tests that a script started in the background ignore SIGINT, and their children would inherit that.
        var child = new Child(new("env", ["--default-signal=INT", "DOTNET_PROCESSOR_COUNT=1", command.FileName, .. command.ArgumentList]));
        await Until.TrueAsync(
            "progress is saved", () => child.HasExited || (Saved() is { } now && now != before));
        Assert.False(child.HasExited, child.Log);
        return child;
    }

    private DateTime? Saved() =>
        Directory.GetFiles(folder.Path, "*-totals", SearchOption.AllDirectories) is [var path] ? File.GetLastWriteTimeUtc(path) : null;
}
