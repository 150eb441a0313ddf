using Microsoft.FSharp.Collections;

namespace Qkf.Report.Tests;

public class ThinningTests
{
    [Theory]
    [InlineData(1, 1, 500_000)]
    [InlineData(200, 1, 5000)]
    [InlineData(3, 50_000, 10)]
    public void A_page_stays_within_its_budget_and_its_lines_keep_their_ends_and_peaks(int series, int paths, int points)
    {
        var random = new Random(1);
        var path = Enumerable.Range(0, points).Select(i => ((double)i, random.NextDouble())).ToArray();
        var line = Plot.paths(Mark.NewLine(Dash.Solid, 1), "line", "black", [.. Enumerable.Repeat(path, paths)]);
        var panel = Plot.panel("", Plot.axis(""), Plot.axis(""), ListModule.Replicate(series, line));

        var figure = Assert.Single(Thinning.fit(Plot.figure("", "", 1, [panel])));

        var kept = figure.Panels[0].Series.SelectMany(each => each.Paths).ToList();
        Assert.InRange(kept.Sum(each => each.Length), 3000, Thinning.pointsInPage);
        Assert.Subset(
            kept[^1].ToHashSet(), new HashSet<(double, double)> { path[0], path[^1], path.MinBy(p => p.Item2), path.MaxBy(p => p.Item2) });
        Assert.Contains("Thinned", figure.Caption, StringComparison.Ordinal);
    }
}
