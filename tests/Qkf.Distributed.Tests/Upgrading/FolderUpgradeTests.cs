using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Tests.Harness;

namespace Qkf.Distributed.Tests.Upgrading;

/// <summary>The results folders of each release, in the hands of this build.</summary>
[Collection(AssemblyOptions.Computing)]
public sealed class FolderUpgradeTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("0.1.0", "campaign", "Rendezvous from angles alone")]
    [InlineData("0.1.0", "sweep", "sensors.angle.noise.std")]
    [InlineData("0.1.0", "log", "log.csv")]
    [InlineData("0.1.0", "tracking", "GOSPA")]
    [InlineData("0.2.0", "campaign", "Rendezvous from angles alone")]
    [InlineData("0.2.0", "sweep", "sensors.angle.noise.std")]
    [InlineData("0.2.0", "log", "log.csv")]
    [InlineData("0.2.0", "tracking", "GOSPA")]
    [InlineData("0.2.0", "fitted", "gmekf")]
    [InlineData("0.2.0", "dispersed", "A cart, ranged from two masts")]
    [InlineData("0.2.0", "program", "fading")]
    public async Task Each_kind_of_folder_gives_a_report(string version, string name, string phrase)
    {
        var path = Release.Of(version).File($"folders/{name}");
        (await Tool.RunAsync("report", path, "--out", folder["report.html"])).Succeeded();
        Assert.Contains(phrase, File.ReadAllText(folder["report.html"]), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("0.1.0", "campaign", "")]
    [InlineData("0.1.0", "sweep", "and sweep = 0.1")]
    [InlineData("0.2.0", "campaign", "")]
    [InlineData("0.2.0", "sweep", "and sweep = 0.1")]
    [InlineData("0.2.0", "dispersed", "")]
    public async Task A_replay_repeats_the_recorded_run_but_for_rounding(string version, string name, string sweep)
    {
        var path = Release.Of(version).File($"folders/{name}");
        var replay = await Tool.RunAsync(["replay", path, "--run", "17", "--json", "--filters", "qekf"]);
        var filters = sweep == "" ? replay.Json["filters"] : replay.Json["sweep"]!["campaigns"]![1]!["filters"];
        var recorded = DuckDb.Number($"select rmse_x from '{path}/runs.parquet' where run = 17 and filter = 'qekf' {sweep}");
        Assert.Equal(1, (double)filters!["qekf"]!["rmse"]!["x"]! / recorded, 1e-9);
        Assert.Matches("^$|only rounding", replay.Error);
    }

    [Theory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task A_replay_that_differs_from_its_record_says_so_and_names_both_versions(string version)
    {
        var path = Release.Of(version).Copy("campaign", folder.Path);
        File.Copy(Release.Of(version).File("fetched/campaign/runs.parquet"), folder["runs.parquet"], overwrite: true);
        var warning = (await Tool.RunAsync("replay", path, "--run", "3")).Succeeded().Error;
        Assert.Matches($"replay by qkf {Versions.Program} differs from the run that qkf {version} recorded.* was .* and is now", warning);
    }

    [Theory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task Finished_work_is_refused_with_what_differs(string version)
    {
        var path = Release.Of(version).Copy("campaign", folder.Path);
        var difference = $"What differs: the version of qkf ({version} there, {Versions.Program} here)";
        (await Tool.RunAsync([.. Release.Finished, "--out", path])).Refused("results of different work", $"{difference}.", "--force");
        (await Tool.RunAsync([.. Release.Finished, "--out", path, "--seed", "5", "--set", "simulation.dt=30"]))
            .Refused($"{difference}; --seed (1 there, 5 here); simulation.dt (60 there, 30 here).");
        (await Tool.RunAsync("filter", "rendezvous", Release.Of(version).File("folders/log.csv"), "--out", path))
            .Refused("the kind of work (campaign there, log here)");
        Assert.Equal(Reference.Hashes(Release.Of(version).File("folders/campaign")), Reference.Hashes(path));
    }

    [Theory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task Unfinished_work_is_named_and_computed_again_by_the_same_command(string version)
    {
        var path = Release.Of(version).Copy("interrupted", folder.Path);
        (await Tool.RunAsync([.. Release.Unfinished.Command, "--seed", "2", "--out", path]))
            .Refused("not finished", $"{version} there", "--seed (1 there, 2 here)", $"qkf resume {path}");

        var outcome = (await Tool.RunAsync([.. Release.Unfinished.Command, "--out", path])).Succeeded();
        Assert.Contains(Restart(version), outcome.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("Resuming", outcome.Error, StringComparison.Ordinal);
        await Release.Unfinished.AssertIdenticalAsync(path);
        Assert.Empty(ResultFolder.StateFolders(path));
    }

    [Theory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task Unfinished_work_is_computed_again_from_its_stored_definition_alone(string version)
    {
        var path = Release.Of(version).Copy("interrupted", folder.Path);
        Assert.Contains(Restart(version), (await Tool.RunAsync("resume", path)).Succeeded().Error, StringComparison.Ordinal);
        await Release.Unfinished.AssertIdenticalAsync(path);
        var repeated = await Tool.RunAsync([.. Release.Unfinished.Command, "--out", path]);
        Assert.Contains("already holds", repeated.Error, StringComparison.Ordinal);
        (await Tool.RunAsync("resume", path)).Refused("no unfinished work");
    }

    [Theory]
    [MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public async Task Unfinished_tracking_of_recorded_detections_is_computed_again_without_their_file(string version)
    {
        var release = Release.Of(version);
        var (resumed, fresh) = (release.Copy("interrupted-tracking", folder["resumed"]), folder["fresh"]);
        (await Tool.RunAsync("resume", resumed)).Succeeded();
        var (detections, truth) = (release.File("folders/detections.csv"), release.File("folders/truth.csv"));
        (await Tool.RunAsync("track", "radar", detections, "--truth", truth, "--out", fresh)).Succeeded();
        Assert.Equal(Reference.Hashes(fresh), Reference.Hashes(resumed));
    }

    [Fact]
    public async Task A_scenario_that_a_release_fitted_gives_the_estimates_that_it_gave_then()
    {
        var release = Release.Of("0.2.0");
        var (scenario, log) = (release.File("folders/fitted.toml"), release.File("folders/ranging.csv"));
        (await Tool.RunAsync("filter", scenario, log, "--filters", "gmekf", "--out", folder.Path)).Succeeded();
        var pairs = $"from '{release.File("folders/fitted/estimates.parquet")}' a join '{folder["estimates.parquet"]}' b using (row)";

        Assert.Equal(201, DuckDb.Number($"select count(*) {pairs}"));
        Assert.Equal(0, DuckDb.Number($"select max(abs(a.x - b.x) + abs(a.var_x / b.var_x - 1)) {pairs}"), 1e-9);
        (await Tool.RunAsync("filter", release.File("folders/tuned.toml"), log, "--out", folder["tuned"])).Succeeded();
    }

    private static string Restart(string version) => $"qkf {version} left this work unfinished";
}
