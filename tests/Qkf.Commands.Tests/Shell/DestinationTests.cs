using System.Diagnostics;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Scenarios;

namespace Qkf.Commands.Tests.Shell;

/// <summary>Places that results cannot be written to.</summary>
public sealed class DestinationTests : IDisposable
{
    private const string Mount = "mount --bind -o ro \"$0\" \"$0\" && exec \"$@\"";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("run scalar --out")]
    [InlineData("run scalar --detach --out")]
    [InlineData("track radar --out")]
    [InlineData("filter scalar log.csv --out")]
    [InlineData("fetch 0123456789ab --out")]
    [InlineData("resume 0123456789ab --out")]
    [InlineData("report results --out")]
    [InlineData("simulate scalar")]
    [InlineData("fit-noise scalar log.csv --write")]
    [InlineData("tune scalar log.csv --free q --write")]
    public async Task Each_path_to_write_refuses_a_URL_before_anything_is_read(string command)
    {
        var outcome = await Tool.RunAsync([.. command.Split(' '), "s3://key:hunter2@bucket/x"]);

        outcome.Refused("s3://... is a URL", "Give a local path");
        Assert.DoesNotContain("hunter2", outcome.Error, StringComparison.Ordinal);
        Assert.False(Directory.Exists("s3:"));
    }

    [Fact]
    public void So_does_a_script() => Assert.Contains(
        "is a URL",
        Assert.Throws<InputException>(() => MonteCarlo.Run(Scenario.Load("scalar"), runs: 1, folder: "gs://bucket/x")).Message,
        StringComparison.Ordinal);

    [Theory]
    [InlineData("HTTPS://host/x", true)]
    [InlineData("file:///tmp/x", true)]
    [InlineData("dbfs:/mnt/x", true)]
    [InlineData("simplecache::s3://bucket", true)]
    [InlineData("git+ssh://host/x", true)]
    [InlineData(@"s3:\bucket\x", true)]
    [InlineData("C:/results", false)]
    [InlineData(@"C:\results", false)]
    [InlineData("./s3://bucket", false)]
    [InlineData("run-12:30/x", false)]
    [InlineData("/mnt/s3:/x", false)]
    public void A_URL_is_told_from_a_path(string path, bool isUrl) => Assert.Equal(isUrl, Destination.UrlProblem(path) is not null);

    [SkippableTheory]
    [InlineData("run scalar --runs 20")]
    [InlineData("track radar --set simulation.steps=6 --csv")]
    [InlineData("filter scalar LOG")]
    public async Task Finished_work_in_a_read_only_folder_is_printed_again(string words)
    {
        (await Tool.RunAsync("simulate", "scalar", folder["log.csv"])).Succeeded();
        string[] command = [.. words.Split(' ').Select(word => word == "LOG" ? folder["log.csv"] : word), "--out", folder["out"]];
        var first = (await Tool.RunAsync(command)).Succeeded();

        Assert.Equal(first.Output, (await RunReadOnlyAsync(command)).Succeeded().Output);
    }

    [SkippableFact]
    public async Task Whatever_would_change_a_read_only_folder_is_refused_with_the_cure()
    {
        string[] command = ["run", "scalar", "--runs", "20", "--out", folder["out"]];
        (await Tool.RunAsync(command)).Succeeded();

        (await RunReadOnlyAsync([.. command, "--force"])).Refused("cannot be written here", "--out");
        (await RunReadOnlyAsync([.. command, "--seed", "2"])).Refused("cannot be written here", "--out");
        (await RunReadOnlyAsync(["simulate", "scalar", folder["log.csv"]])).Refused("cannot be written here", "another place");
    }

    /// <summary>Permissions do not hold for root, so there the command gets a read-only mount, in a namespace of its own.</summary>
    private async Task<Outcome> RunReadOnlyAsync(string[] arguments)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This test uses Linux's tools.");
        if (Environment.IsPrivilegedProcess)
        {
            string[] mounted = ["--mount", "sh", "-c", Mount, folder.Path];
            var (unshare, tool) = (Repository.Program("unshare"), Tool.Command(arguments));
            Skip.If((await RunAsync(unshare, [.. mounted, "true"])).ExitCode != 0, "This machine allows no mount namespace.");
            return await RunAsync(unshare, [.. mounted, tool.FileName, .. tool.ArgumentList]);
        }

        (await RunAsync("chmod", ["-R", "a-w", folder.Path])).Succeeded();
        var outcome = await Tool.RunAsync(arguments);
        (await RunAsync("chmod", ["-R", "u+w", folder.Path])).Succeeded();
        return outcome;

        static Task<Outcome> RunAsync(string program, string[] words) =>
            Tool.RunAsync(new ProcessStartInfo(program, words) { RedirectStandardOutput = true, RedirectStandardError = true });
    }
}
