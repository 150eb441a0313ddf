using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Tests.Tables;

public sealed class ResultFolderTests : IDisposable
{
    private readonly TempFolder temp = new();

    private string Out => temp["deep/out"];

    public void Dispose() => temp.Dispose();

    [Fact]
    public void Files_appear_only_when_committed()
    {
        using var folder = Open("a");
        folder.CreateFile("runs.parquet").WriteByte(1);
        Assert.Empty(Directory.GetFiles(Out));
        Assert.Null(folder.FinishedSummary);

        folder.Commit("{}");

        Assert.Equal([1], File.ReadAllBytes(Path.Combine(Out, "runs.parquet")));
        Assert.Equal("{}\n", folder.FinishedSummary);
    }

    [Theory]
    [InlineData("runs.parquet")]
    [InlineData("summary.json")]
    public void A_file_that_was_cut_short_is_no_finished_result(string name)
    {
        Finish("a", "runs.parquet");
        File.WriteAllBytes(Path.Combine(Out, name), []);

        using var folder = Open("a");
        Assert.Null(folder.FinishedSummary);
    }

    [Fact]
    public void A_failed_command_leaves_no_folder_that_it_made()
    {
        using (var folder = Open("a"))
            folder.CreateFile("runs.parquet").WriteByte(1);

        Assert.Empty(Directory.GetFileSystemEntries(temp.Path));
    }

    [Fact]
    public void Different_work_needs_force_and_then_leaves_nothing_of_the_old_but_the_users_files()
    {
        Finish("a", "scenes.parquet");
        File.WriteAllText(Path.Combine(Out, "report.html"), "");
        File.WriteAllText(Path.Combine(Out, "mine.parquet"), "");
        Finish("a", "scenes.parquet");
        Assert.Contains("--force", Assert.Throws<InputException>(() => Open("b")).Message, StringComparison.Ordinal);

        Open("b", force: true).Dispose();
        Assert.Equal(["mine.parquet", "report.html", "scenes.parquet", "summary.json"], Files());

        Finish("b", "estimates.parquet", force: true);
        Assert.Equal(["estimates.parquet", "mine.parquet", "summary.json"], Files());
    }

    [Fact]
    public void Results_of_unknown_origin_are_protected_too()
    {
        Directory.CreateDirectory(Out);
        File.WriteAllText(Path.Combine(Out, "steps.parquet"), "");

        Assert.Throws<InputException>(() => Open("a"));
    }

    [Fact]
    public void Unfinished_work_keeps_its_state_and_its_folder()
    {
        string state;
        using (var folder = Open("a"))
            File.WriteAllText(state = Path.Combine(Directory.CreateDirectory(folder.StateFolder).FullName, "block"), "");

        Assert.Contains("not finished", Assert.Throws<InputException>(() => Open("b")).Message, StringComparison.Ordinal);
        Assert.True(File.Exists(state));
        Finish("a", "runs.parquet");
        Assert.False(File.Exists(state));
    }

    [Fact]
    public void A_second_command_waits_for_the_first()
    {
        var first = Open("a");

        using var second = ResultFolder.Open(Out, "a", force: false, wait: () =>
        {
            first.Commit("{}");
            first.Dispose();
        });

        Assert.NotNull(second.FinishedSummary);
    }

    private ResultFolder Open(string work, bool force = false) =>
        ResultFolder.Open(Out, work, force, () => Assert.Fail("The folder is held."));

    private IEnumerable<string?> Files() => Directory.GetFiles(Out).Select(Path.GetFileName).Order(StringComparer.Ordinal);

    private void Finish(string work, string file, bool force = false)
    {
        using var folder = Open(work, force);
        folder.CreateFile(file).WriteByte(1);
        folder.Commit("{}");
    }
}
