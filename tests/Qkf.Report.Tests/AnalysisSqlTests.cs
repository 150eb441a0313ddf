using System.Text.Json.Nodes;

namespace Qkf.Report.Tests;

/// <summary>The SQL in analysis/, and the page that describes the tables.</summary>
[Collection(nameof(Examples))]
public class AnalysisSqlTests(Examples examples)
{
    [Theory]
    [InlineData("campaign", "scalar")]
    [InlineData("log", "log")]
    [InlineData("tracking", "scenes")]
    public async Task Every_query_finds_rows(string kind, string example)
    {
        var folder = await examples.FolderAsync(example);

        var files = Directory.GetFiles(Repository.File($"analysis/{kind}"), "*.sql");

        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.NotEmpty(Check.Query(folder, File.ReadAllText(file))));
    }

    [Fact]
    public async Task The_gain_in_SQL_is_that_of_the_summary_for_each_value_of_a_sweep()
    {
        var folder = await examples.FolderAsync("sweep");
        var summary = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "summary.json")))!;
        var sql = File.ReadAllText(Repository.File("analysis/campaign/gain.sql")).TrimEnd(';', '\n');

        var row = Assert.Single(
            Check.Query(folder, $"select gain, low, high from ({sql}) where sweep = 20 and filter = 'qekf' and quantity = 'position'"));

        // The summary's interval is Student's, which at 40 runs is 3% wider.
        var gain = summary["sweep"]!["campaigns"]![0]!["filters"]!["qekf"]!["gain"]!["position"]!;
        Check.Near((double)gain["value"]!, (double)row[0]!, 1e-9);
        Check.Near((double)gain["high"]! - (double)gain["low"]!, (double)row[2]! - (double)row[1]!, 0.04);
    }

    [Theory]
    [InlineData("sweep")]
    [InlineData("log")]
    [InlineData("dated log")]
    [InlineData("scenes")]
    public async Task The_docs_describe_every_table_and_column(string example)
    {
        var sections = File.ReadAllText(Repository.File("docs/results.md")).Split("\n### ");

        foreach (var file in Directory.GetFiles(await examples.FolderAsync(example), "*.parquet"))
        {
            var section = Assert.Single(sections, section => section.StartsWith(Path.GetFileName(file), StringComparison.Ordinal));
            var scenario = Scenarios.Scenario.Parse(DuckDb.Metadata(file)["qkf.scenario"]);
            var (states, groups) = (scenario.States.Select(state => state.Name).ToList(), scenario.Groups.Select(group => group.Name));
            var described = section.Split('`').Where((_, index) => index % 2 == 1)
                .SelectMany(name => Fill(name, "<state>", states))
                .SelectMany(name => Fill(name, "<other>", states))
                .SelectMany(name => Fill(name, "<quantity>", states.Concat(groups)))
                .SelectMany(name => Fill(name, "<component>", scenario.Components.Select(component => component.Name)));

            Assert.Empty(DuckDb.Query($"describe '{file}'").Select(column => (string)column[0]!).Except(described));
        }

        static IEnumerable<string> Fill(string name, string blank, IEnumerable<string> words) =>
            words.Select(word => name.Replace(blank, word, StringComparison.Ordinal)).Distinct();
    }
}
