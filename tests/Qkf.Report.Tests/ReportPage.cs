using System.Globalization;
using System.Text.Json.Nodes;
using AngleSharp.Dom;
using AngleSharp.Html.Parser;

namespace Qkf.Report.Tests;

/// <summary>A report, parsed as a browser would parse it.</summary>
public sealed class ReportPage(string path, string html)
{
    public string Path => path;

    public IDocument Document { get; } = new HtmlParser().ParseDocument(html);

    public IEnumerable<string> Figures => Document.QuerySelectorAll("h2").Select(heading => heading.FirstChild!.TextContent);

    public IEnumerable<string> Findings => Document.QuerySelectorAll("#findings li").Select(item => item.TextContent);

    public IEnumerable<JsonNode> Panels => Document.QuerySelectorAll(".panel").Select(Data);

    public static async Task<ReportPage> WriteAsync(string folder)
    {
        var path = (await Tool.RunAsync("report", folder)).Succeeded().Output.TrimEnd();
        return new(path, await File.ReadAllTextAsync(path));
    }

    /// <summary>The numbers of a trace, with NaN for its gaps.</summary>
    public static double[] Numbers(JsonNode? cells) =>
        [.. cells!.AsArray().Select(cell => double.Parse(cell!.ToString(), CultureInfo.InvariantCulture))];

    /// <summary>The figure in the verdict table, and the remark under it.</summary>
    public (string Text, string Remark) Cell(int row, string heading)
    {
        var column = Document.QuerySelectorAll("#verdict thead th").Select(cell => cell.TextContent).ToList().IndexOf(heading);
        Assert.True(column > 0, $"The verdict has no column {heading}.");
        var cell = Document.QuerySelectorAll("#verdict tbody tr")[row].Children[column];
        return (cell.FirstChild!.TextContent, cell.LastChild!.TextContent);
    }

    public double Number(int row, string heading) => double.Parse(Cell(row, heading).Text.Replace('−', '-'), CultureInfo.InvariantCulture);

    /// <summary>The data and layout of the first panel whose title starts so.</summary>
    public JsonNode Panel(string figure, string title) => Data(Document.QuerySelectorAll("section")
        .First(section => section.QuerySelector("h2")!.FirstChild!.TextContent == figure)
        .QuerySelectorAll(".panel")
        .First(panel => panel.QuerySelector("h3")!.TextContent.StartsWith(title, StringComparison.Ordinal)));

    public (double[] X, double[] Y) Series(string figure, string title, string name)
    {
        var trace = Panel(figure, title)["data"]!.AsArray().First(trace => (string?)trace!["name"] == name)!;
        return (Numbers(trace["x"]), Numbers(trace["y"]));
    }

    private static JsonNode Data(IElement panel) => JsonNode.Parse(panel.QuerySelector("script")!.TextContent)!;
}
