using System.Globalization;

namespace Qkf.Commands.Tests.Logs;

/// <summary>Public recordings, read as they were published.</summary>
public sealed class PublishedDataTests : FilterFixture
{
    private static readonly string[] Anchors = ["A3", "A5", "A9", "A12"];

    [SkippableFact]
    public async Task Hanyangs_files_give_the_results_of_the_same_data_cleaned_beforehand()
    {
        string[] logs = [.. Anchors.Select(anchor => Repository.Data($"hanyang/run/{anchor}.csv"))];
        var (truth, scenario) = (Repository.Data("hanyang/run/trajectory.csv"), Example("hanyang"));
        var plain = scenario[..scenario.IndexOf("[log]", StringComparison.Ordinal)].Replace("field.id", "id", StringComparison.Ordinal)
            + "[log]\ninputs = ['ax', 'ay', 'az']\n";

        var published = await Results(scenario, [.. logs, "--truth", truth]);
        var cleaned = await Results(plain, [Folder.Write("clean.csv", Clean(logs, truth))]);

        Assert.Equal(cleaned.Estimates, published.Estimates);
        Assert.Equal(cleaned.Rmse, published.Rmse, 1e-9);
        Assert.Equal(4.47, published.Rmse, 0.005);
    }

    [SkippableFact]
    public async Task Berlins_example_gives_its_documented_error()
    {
        var summary = (await FilterFile(Example("berlin"), Repository.Data("berlin/run.csv"), "--filters", "ekf", "--json")).Json;

        Assert.Equal(39.6, (double)summary["filters"]!["ekf"]!["rmse"]!["position"]!, 0.05);
    }

    /// <summary>The script that a user would otherwise write. It shares no code with the reader.</summary>
    private static string Clean(string[] logs, string truth)
    {
        var rows = logs.SelectMany(Cells).Select(cells => (Stamp: Exact(cells[1]), Cells: cells)).OrderBy(row => row.Stamp).ToArray();
        var path = Cells(truth).Select(cells => (Stamp: Exact(cells[0]), X: Number(cells[1]), Y: Number(cells[2]))).ToArray();
        decimal[] stamps = [.. path.Select(point => point.Stamp)];
        return "time,id,ax,ay,az,range,true_x,true_y\n" + string.Concat(rows.Select(row =>
        {
            var next = Array.BinarySearch(stamps, row.Stamp) is var found && found >= 0 ? Math.Max(found, 1) : ~found;
            var position = ",";
            if (next > 0 && next < path.Length)
            {
                var (a, b) = (path[next - 1], path[next]);
                var share = (double)((row.Stamp - a.Stamp) / (b.Stamp - a.Stamp));
                position = FormattableString.Invariant($"{a.X + (share * (b.X - a.X))},{a.Y + (share * (b.Y - a.Y))}");
            }

            return FormattableString.Invariant($"{(row.Stamp - rows[0].Stamp) / 1e9m},{string.Join(',', row.Cells[2..7])},{position}\n");
        }));

        static IEnumerable<string[]> Cells(string file) => File.ReadLines(file).Skip(1).Select(line => line.Split(','));

        static decimal Exact(string stamp) => decimal.Parse(stamp, NumberStyles.Float, CultureInfo.InvariantCulture);
    }

    private async Task<(string Estimates, double Rmse)> Results(string scenario, string[] files)
    {
        var printed = await Run("filter", scenario, [.. files, "--filters", "ekf", "--csv", "--out", Folder["out"], "--force"]);
        var summary = new Outcome(0, await File.ReadAllTextAsync(Folder["out/summary.json"]), printed.Succeeded().Error).Json;
        return (printed.Output, (double)summary["filters"]!["ekf"]!["rmse"]!["position"]!);
    }
}
