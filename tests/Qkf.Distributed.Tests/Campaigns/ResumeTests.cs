namespace Qkf.Distributed.Tests.Campaigns;

/// <summary>The embedded silo as a process: however it is stopped, the same command ends with the same bytes.</summary>
public sealed class ResumeTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public Task A_campaign_on_one_core_is_interrupted_then_killed_and_ends_as_an_undisturbed_one()
    {
        Repository.Require(OperatingSystem.IsLinux(), "This test reads /proc.");
        return Until.StruckInTimeAsync(multiple => StopTwiceAndResumeAsync(Reference.OfEnsembles(1500 * multiple), folder[$"{multiple}"]));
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

    /// <summary>Returns false if the campaign got as far as its tables before it could be stopped.</summary>
    private static async Task<bool> StopTwiceAndResumeAsync(Reference campaign, string path)
    {
        string[] command = [.. campaign.Command, "--out", Directory.CreateDirectory(path).FullName];
        using (var interrupted = await StartAndAwaitProgressAsync(command, path))
        {
            var sockets = UnlessGone(() => Sockets(interrupted).Where(IsInternetSocket).ToArray());
            await interrupted.SignalAsync("INT");
            var code = await interrupted.ExitAsync();
            if (HasTables(path))
                return false;
            Assert.Empty(sockets!);
            Assert.Equal(130, code);
            Assert.Contains("the same command resumes", interrupted.Log, StringComparison.Ordinal);
        }

        using (var killed = await StartAndAwaitProgressAsync(command, path))
            killed.Kill();
        if (HasTables(path))
            return false;

        Assert.Empty(Directory.GetFiles(path, "*.parquet", SearchOption.AllDirectories));
        (await Tool.RunAsync("run", "scalar", "--out", path)).Refused("not finished");
        (await Tool.RunAsync("replay", path, "--run", "0")).Refused("not a finished campaign");
        Assert.Contains("Resuming after", (await Tool.RunAsync(command)).Succeeded().Error, StringComparison.Ordinal);
        await campaign.AssertIdenticalAsync(path);
        Assert.False(Directory.Exists(Path.Combine(path, ".qkf/state")));
        return true;
    }

    /// <summary>Whether they are in place, or the first chunk of the first is among the stored state.</summary>
    private static bool HasTables(string path) =>
        File.Exists(Path.Combine(path, "summary.json")) || Directory.GetFiles(path, "0-0", SearchOption.AllDirectories) is not [];

    private static IEnumerable<string> Sockets(Child child) => Directory.GetFiles($"/proc/{child.Id}/fd")
        .Select(descriptor => new FileInfo(descriptor).LinkTarget ?? "")
        .Where(target => target.StartsWith("socket:[", StringComparison.Ordinal))
        .Select(target => target["socket:[".Length..^1]);

    private static bool IsInternetSocket(string inode) => new[] { "tcp", "tcp6", "udp", "udp6" }
        .Select(table => $"/proc/net/{table}").Where(File.Exists)
        .Any(table => File.ReadAllText(table).Contains($" {inode} ", StringComparison.Ordinal));

    /// <summary>Returns once the coordinator's stored totals hold blocks that this process has done, or it has finished.</summary>
    private static async Task<Child> StartAndAwaitProgressAsync(string[] arguments, string path)
    {
        var before = Saved();
        var command = Tool.Command(arguments);

        // Tests that a script started in the background ignore SIGINT, and their children would inherit that.
        var child = new Child(new("env", ["--default-signal=INT", "DOTNET_PROCESSOR_COUNT=1", command.FileName, .. command.ArgumentList]));
        await Until.TrueAsync("progress is saved", () => child.HasExited || (Saved() is { } now && now != before));
        Assert.True(!child.HasExited || await child.ExitAsync() == 0, child.Log);
        return child;

        DateTime? Saved() => UnlessGone(() => Directory.GetFiles(path, "*-totals", SearchOption.AllDirectories)) is [var totals]
            ? File.GetLastWriteTimeUtc(totals)
            : null;
    }

    /// <summary>Reads folders that vanish when the process finishes.</summary>
    private static string[]? UnlessGone(Func<string[]> read)
    {
        try
        {
            return read();
        }
        catch (IOException)
        {
            return null;
        }
    }
}
