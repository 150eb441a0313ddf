using System.Diagnostics;

namespace Qkf.Report.Tests;

/// <summary>Reports as headless Chromium shows them, with no network.</summary>
[Collection(nameof(Examples))]
public class BrowserTests(Examples examples)
{
    [SkippableTheory]
    [InlineData("rendezvous")]
    [InlineData("sweep")]
    [InlineData("log")]
    [InlineData("scenes")]
    public async Task Every_plot_is_drawn_and_the_console_is_silent(string example)
    {
        var (page, console) = await OpenAsync((await examples.PageAsync(example)).Path);

        Assert.Empty(console);
        var charts = page.Document.QuerySelectorAll(".chart");
        Assert.NotEmpty(charts);
        Assert.All(charts.Zip(page.Panels), pair =>
        {
            var traces = pair.First.QuerySelectorAll(".cartesianlayer .trace");
            Assert.Equal(pair.Second["data"]!.AsArray().Count, traces.Length);
            Assert.All(traces, trace => Assert.NotNull(trace.QuerySelector("path[d^='M']")));
            Assert.NotEmpty(pair.First.QuerySelector(".xtitle")!.TextContent);
        });
    }

    [SkippableFact]
    public async Task Markup_in_a_title_a_unit_or_a_swept_value_shows_as_text()
    {
        var (page, console) = await OpenAsync((await examples.PageAsync("markup")).Path);

        Assert.Empty(console);
        Assert.Equal(Examples.Markup, page.Document.QuerySelector("h1")!.TextContent);
        Assert.Equal($"'{Examples.Markup}'", page.Cell(0, "units.time").Text);
        Assert.Contains($"RMSE [{Examples.Markup}]", page.Document.QuerySelectorAll(".xtitle").Select(title => title.TextContent));
        Assert.DoesNotContain("x", page.Document.QuerySelectorAll("b, tspan").Select(element => element.TextContent));
    }

    [SkippableFact]
    public async Task An_error_in_a_page_would_be_heard()
    {
        using var folder = new TempFolder();

        var (_, console) = await OpenAsync(folder.Write("broken.html", "<script>missing()</script>"));

        Assert.Contains("missing is not defined", Assert.Single(console), StringComparison.Ordinal);
    }

    private static async Task<(ReportPage Page, string[] Console)> OpenAsync(string path)
    {
        using var profile = new TempFolder();
        string[] arguments =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", $"--user-data-dir={profile.Path}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            "--enable-logging=stderr", "--window-size=1300,900", "--dump-dom", new Uri(path).AbsoluteUri,
        ];
        var browser = new ProcessStartInfo(Repository.Program("chromium", "chromium-browser", "google-chrome"), arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        var outcome = (await Tool.RunAsync(browser)).Succeeded();
        return (
            new(path, outcome.Output), [.. outcome.Error.Split('\n').Where(line => line.Contains(":CONSOLE", StringComparison.Ordinal))]);
    }
}
