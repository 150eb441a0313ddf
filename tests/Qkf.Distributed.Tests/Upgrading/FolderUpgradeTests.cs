using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Upgrading;

/// <summary>The results folders of 0.1.0, in the hands of this build.</summary>
[Collection(AssemblyOptions.Computing)]
public sealed class FolderUpgradeTests : IDisposable
{
    private const string Restart = "qkf 0.1.0 left this work unfinished";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("campaign", "Rendezvous from angles alone")]
    [InlineData("sweep", "sensors.angle.noise.std")]
    [InlineData("log", "log.csv")]
    [InlineData("tracking", "GOSPA")]
    public async Task Each_kind_of_folder_gives_a_report(string name, string phrase)
    {
        (await Tool.RunAsync("report", Release.File($"folders/{name}"), "--out", folder["report.html"])).Succeeded();
        Assert.Contains(phrase, File.ReadAllText(folder["report.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("campaign", "")]
    [InlineData("sweep", "and sweep = 0.1")]
    public async Task A_replay_repeats_the_recorded_run_but_for_rounding(string name, string sweep)
    {
        var path = Release.File($"folders/{name}");
        var replay = await Tool.RunAsync(["replay", path, "--run", "17", "--json", "--filters", "qekf"]);
        var filters = sweep == "" ? replay.Json["filters"] : replay.Json["sweep"]!["campaigns"]![1]!["filters"];
        var recorded = DuckDb.Number($"select rmse_x from '{path}/runs.parquet' where run = 17 and filter = 'qekf' {sweep}");
        Assert.Equal(1, (double)filters!["qekf"]!["rmse"]!["x"]! / recorded, 1e-9);
        Assert.Matches("^$|only rounding", replay.Error);
    }

    [Fact]
    public async Task A_replay_that_differs_from_its_record_says_so_and_names_both_versions()
    {
        var path = Release.Copy("campaign", folder.Path);
        File.Copy(Release.File("fetched/campaign/runs.parquet"), folder["runs.parquet"], overwrite: true);
        var warning = (await Tool.RunAsync("replay", path, "--run", "3")).Succeeded().Error;
        Assert.Matches($"replay by qkf {Versions.Program} differs from the run that qkf 0.1.0 recorded.* was .* and is now", warning);
    }

    [Fact]
    public async Task Finished_work_is_refused_with_what_differs()
    {
        var path = Release.Copy("campaign", folder.Path);
        var version = $"What differs: the version of qkf (0.1.0 there, {Versions.Program} here)";
        (await Tool.RunAsync([.. Release.Finished, "--out", path])).Refused("results of different work", $"{version}.", "--force");
        (await Tool.RunAsync([.. Release.Finished, "--out", path, "--seed", "5", "--set", "simulation.dt=30"]))
            .Refused($"{version}; --seed (1 there, 5 here); simulation.dt (60 there, 30 here).");
        (await Tool.RunAsync("filter", "rendezvous", Release.File("folders/log.csv"), "--out", path))
            .Refused("the kind of work (campaign there, log here)");
        Assert.Equal(Reference.Hashes(Release.File("folders/campaign")), Reference.Hashes(path));
    }

    [Fact]
    public async Task Unfinished_work_is_named_and_computed_again_by_the_same_command()
    {
        var path = Release.Copy("interrupted", folder.Path);
        (await Tool.RunAsync([.. Release.Unfinished.Command, "--seed", "2", "--out", path]))
            .Refused("not finished", "0.1.0 there", "--seed (1 there, 2 here)", $"qkf resume {path}");

        var outcome = (await Tool.RunAsync([.. Release.Unfinished.Command, "--out", path])).Succeeded();
        Assert.Contains(Restart, outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("Resuming", outcome.Error, StringComparison.Ordinal);
        await Release.Unfinished.AssertIdenticalAsync(path);
        Assert.Empty(ResultFolder.StateFolders(path));
    }

    [Fact]
    public async Task Unfinished_work_is_computed_again_from_its_stored_definition_alone()
    {
        var path = Release.Copy("interrupted", folder.Path);
        Assert.Contains(Restart, (await Tool.RunAsync("resume", path)).Succeeded().Error, StringComparison.Ordinal);
        await Release.Unfinished.AssertIdenticalAsync(path);
        var repeated = await Tool.RunAsync([.. Release.Unfinished.Command, "--out", path]);
        Assert.Contains("already holds", repeated.Error, StringComparison.Ordinal);
        (await Tool.RunAsync("resume", path)).Refused("no unfinished work");
    }

    [Fact]
    public async Task Unfinished_tracking_of_recorded_detections_is_computed_again_without_their_file()
    {
        var (resumed, fresh) = (Release.Copy("interrupted-tracking", folder["resumed"]), folder["fresh"]);
        (await Tool.RunAsync("resume", resumed)).Succeeded();
        var (detections, truth) = (Release.File("folders/detections.csv"), Release.File("folders/truth.csv"));
        (await Tool.RunAsync("track", "radar", detections, "--truth", truth, "--out", fresh)).Succeeded();
        Assert.Equal(Reference.Hashes(fresh), Reference.Hashes(resumed));
    }
}
