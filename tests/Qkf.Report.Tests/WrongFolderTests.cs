namespace Qkf.Report.Tests;

[Collection(nameof(Examples))]
public class WrongFolderTests(Examples examples)
{
    public static TheoryData<string, string> Tables => new()
    {
        { "scalar", "steps.parquet" },
        { "scalar", "runs.parquet" },
        { "scalar", "traces.parquet" },
        { "scenes", "metrics.parquet" },
        { "scenes", "tracks.parquet" },
        { "scenes", "scene_truth.parquet" },
    };

    [Fact]
    public async Task What_is_not_a_result_folder_is_refused()
    {
        using var folder = new TempFolder();

        (await Tool.RunAsync("report", folder.Path)).Refused("no finished results", "interrupted");
        (await Tool.RunAsync("report", folder["absent"])).Refused("no such folder");
        (await Tool.RunAsync("report", folder.Write("notes.txt", ""))).Refused("This is a file");
    }

    [Theory]
    [MemberData(nameof(Tables))]
    public async Task A_missing_table_is_named(string example, string table)
    {
        var folder = await examples.CopyAsync(example);
        File.Delete(Path.Combine(folder, table));

        (await Tool.RunAsync("report", folder)).Refused("incomplete", $"{table} is missing");
    }

    [Theory]
    [MemberData(nameof(Tables))]
    [InlineData("log", "estimates.parquet")]
    public async Task A_truncated_table_is_named_and_an_earlier_report_is_kept(string example, string table)
    {
        var folder = await examples.CopyAsync(example);
        var (path, report) = (Path.Combine(folder, table), Path.Combine(folder, "report.html"));
        File.WriteAllText(report, "earlier");
        File.WriteAllBytes(path, File.ReadAllBytes(path)[..^100]);

        (await Tool.RunAsync("report", folder)).Refused(table, "truncated or damaged");
        Assert.Equal("earlier", File.ReadAllText(report));
    }

    [Theory]
    [InlineData("2", "true", "Use a newer qkf")]
    [InlineData("1", "run > 0", "has 7996 rows, and should have 8000")]
    public async Task A_table_of_a_newer_format_or_with_rows_missing_is_refused(string format, string kept, string cause)
    {
        var folder = await examples.CopyAsync("scalar");
        var (original, path) = (Path.Combine(await examples.FolderAsync("scalar"), "runs.parquet"), Path.Combine(folder, "runs.parquet"));
        var metadata = DuckDb.Metadata(original);
        metadata["qkf.format"] = format;
        var pairs = string.Join(", ", metadata.Select(pair => $"'{pair.Key}': $${pair.Value}$$"));
        DuckDb.Query($"copy (from '{original}' where {kept}) to '{path}' (kv_metadata {{{pairs}}})");

        (await Tool.RunAsync("report", folder)).Refused("runs.parquet", cause);
    }

    [Theory]
    [InlineData("rendezvous", "runs.parquet", "different work")]
    [InlineData("log", "estimates.parquet", "more than one kind of work")]
    public async Task A_table_of_other_work_is_refused(string other, string table, string cause)
    {
        var folder = await examples.CopyAsync("scalar");
        File.Copy(Path.Combine(await examples.FolderAsync(other), table), Path.Combine(folder, table), overwrite: true);

        (await Tool.RunAsync("report", folder)).Refused(cause);
    }

    [Theory]
    [InlineData("sweep", "steps.parquet")]
    [InlineData("markup", "traces.parquet")]
    [InlineData("dated log", "estimates.parquet")]
    [InlineData("scenes", "metrics.parquet")]
    public async Task Bytes_changed_anywhere_never_crash_it(string example, string table)
    {
        const int Trials = 12;
        var folder = await examples.CopyAsync(example);
        var path = Path.Combine(folder, table);
        var sound = File.ReadAllBytes(path);
        var outcomes = new List<Outcome>();
        for (var trial = 0; trial < Trials; trial++)
        {
            var spoilt = sound.ToArray();
            new Random(trial).NextBytes(spoilt.AsSpan(4 + ((sound.Length - 16) * trial / Trials), 8));
            File.WriteAllBytes(path, spoilt);
            outcomes.Add(await Tool.RunAsync("report", folder));
        }

        Assert.All(outcomes, outcome => Assert.True(outcome.ExitCode is 0 or 2, outcome.Error));
        Assert.Contains(outcomes, outcome => outcome.ExitCode == 2);
    }

    [Theory]
    [InlineData("elsewhere", "elsewhere/report.html")]
    [InlineData("mine.html", "mine.html")]
    public async Task The_report_can_be_written_outside_the_folder(string given, string written)
    {
        using var place = new TempFolder();
        var folder = await examples.CopyAsync("dated log");

        (await Tool.RunAsync("report", folder, "--out", place[given])).Succeeded();

        Assert.Equal(Path.GetFullPath(place[written]), Assert.Single(Directory.GetFiles(place.Path, "*", SearchOption.AllDirectories)));
        Assert.False(File.Exists(Path.Combine(folder, "report.html")));
    }
}
