using System.Text.Json.Nodes;

namespace Qkf.Commands.Tests.Logs;

/// <summary>The README's table of recordings, as it is printed there: the noise is fitted on one part, and scored on the other.</summary>
public sealed class HeadlineTests : FilterFixture
{
    private static readonly string[] Anchors = ["A12", "A3", "A5", "A9"];

    [SkippableTheory]
    [InlineData("berlin", "GNSS in Berlin's streets")]
    [InlineData("hanyang", "UWB behind obstacles, Hanyang")]
    [InlineData("labyrinth", "UWB in a labyrinth")]
    public async Task Each_figure_is_within_2_percent_of_the_result(string recording, string row)
    {
        var printed = Manual.Figures("README.md", $@"\| {row} \| (\S+) m \| (\S+) m \| (\S+) m \|");

        var moments = await ScoreAsync(recording, "ekf,qekf");
        var mixture = await ScoreAsync(recording, "gmekf", "--mixture");

        Manual.AssertAgree(printed, [Rmse(moments, "ekf"), Rmse(moments, "qekf"), Rmse(mixture, "gmekf")]);
    }

    private static double Rmse(JsonNode summary, string filter) => (double)summary["filters"]![filter]!["rmse"]!["position"]!;

    private static string[] Logs(string recording, string part) => recording != "hanyang" ? [Repository.Data($"{recording}/{part}.csv")] :
    [
        .. Anchors.Select(anchor => Repository.Data($"hanyang/{part}/{anchor}.csv")),
        "--truth", Repository.Data($"hanyang/{part}/trajectory.csv"),
    ];

    private async Task<JsonNode> ScoreAsync(string recording, string filters, params string[] fit)
    {
        var fitted = Folder["fitted.toml"];
        (await Run("fit-noise", Example(recording), [.. Logs(recording, "calibration"), .. fit, "--write", fitted])).Succeeded();
        string[] options = ["--filters", filters, "--json", "--out", Folder[filters]];
        return (await Tool.RunAsync(["filter", fitted, .. Logs(recording, "run"), .. options])).Json;
    }
}
