using System.Diagnostics;
using System.Text;
using Qkf.Commands.Shell;

namespace Qkf.Commands.Tests.Logs;

/// <summary>What <c>qkf filter</c> says and leaves behind when things go wrong.</summary>
public sealed class FilterCommandTests : FilterFixture
{
    private const string Log = "time,y\n0,1\n1,2.5\n";

    [Theory]
    [InlineData(Log + "2,high\n", "line 4, column 'y'")]
    [InlineData("time,sensor,y\n0,s,1\n1,sonar,2\n", "line 3, column 'sensor'")]
    [InlineData("time,z\n0,1\n", "line 1: There is no column 'y'")]
    [InlineData("", "empty")]
    [InlineData("time,y\n", "no rows")]
    public async Task Bad_input_prints_no_estimate_and_leaves_earlier_results_untouched(string bad, string message)
    {
        (await Filter(RandomWalk, Log)).Succeeded();
        var before = Snapshot();

        (await Filter(RandomWalk, bad, "--csv")).Refused("log.csv", message);

        Assert.Equal(before, Snapshot());
    }

    [Fact]
    public async Task An_interruption_midway_leaves_earlier_results_untouched()
    {
        (await Filter(RandomWalk, Log)).Succeeded();
        var before = Snapshot();
        using var interruption = new CancellationTokenSource();
        using var output = new InterruptingWriter(interruption);
        string[] command = ["filter", Folder["scenario.toml"], Folder["log.csv"], "--csv", "--smooth", "--out", Folder["out"], "--force"];

        var terminal = new Terminal(output, TextWriter.Null);
        Assert.Equal(130, await Application.RunAsync(command, terminal, new QkfTool().BuildCatalog, interruption.Token));
        Assert.Equal(before, Snapshot());
    }

    [Fact]
    public async Task The_same_work_may_be_repeated_but_other_work_needs_force()
    {
        (await Filter(RandomWalk, Log)).Succeeded();
        var before = Snapshot();

        (await Run("filter", RandomWalk, Folder["log.csv"], "--out", Folder["out"])).Succeeded();
        (await Run("filter", RandomWalk, Folder["log.csv"], "--out", Folder["out"], "--smooth")).Refused("different work");
        (await Run("filter", RandomWalk, Folder.Write("log.csv", Log + "2,3\n"), "--out", Folder["out"])).Refused("different work");

        Assert.Equal(before, Snapshot());
    }

    [Fact]
    public async Task A_filter_that_fails_says_when_and_is_lost()
    {
        var outcome = await Filter(
            RandomWalk, "time,y,true_x\n0,-8,-4\n5,1,0\n6,1,0\n", "--json", "--smooth", "--set", "dynamics={ next = [\"sqrt(x)\"] }");

        var ekf = outcome.Json["filters"]!["ekf"]!;
        Assert.Equal((1, 5.0), ((int)ekf["lost"]!, (double)ekf["failed_at"]!));
        Assert.Contains("ekf failed at time 5", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_gated_measurement_is_counted_and_told()
    {
        var outcome = await Filter(RandomWalk + "\n[filters.ekf]\ngate = 9", Log + "2,100\n", "--csv");

        Assert.Equal(["linear", "linear", "gated"], outcome.Csv.Select(row => row["status"]));
        Assert.Contains("left out 1 of the measurements at its gate", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_piped_log_and_a_scenario_from_Notepad_give_the_same_numbers_in_a_German_locale()
    {
        var expected = await Filter(RandomWalk, Log, "--csv");
        var scenario = Folder.Write(
            "notepad.toml", [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(RandomWalk.ReplaceLineEndings("\r\n"))]);
        var command = Tool.Command("filter", scenario, "-", "--csv");
        (command.RedirectStandardInput, command.WorkingDirectory, command.Environment["LC_ALL"]) = (true, Folder.Path, "de_DE.UTF-8");

        using var process = Process.Start(command)!;
        await process.StandardInput.WriteAsync(Log);
        process.StandardInput.Close();

        Assert.Equal(expected.Output, (await Tool.FinishAsync(process)).Succeeded().Output);
        Assert.False(Directory.Exists(Folder["results"]));
    }

    private string[] Snapshot() =>
        [.. Directory.GetFiles(Folder["out"], "*", SearchOption.AllDirectories).Order().Select(
            file => file + Convert.ToHexString(File.ReadAllBytes(file)))];

    /// <summary>Presses Ctrl+C at the first digit that is printed.</summary>
    private sealed class InterruptingWriter(CancellationTokenSource interruption) : TextWriter
    {
        public override Encoding Encoding => Encoding.UTF8;

        public override void Write(char value)
        {
            if (char.IsAsciiDigit(value))
                interruption.Cancel();
        }
    }
}
