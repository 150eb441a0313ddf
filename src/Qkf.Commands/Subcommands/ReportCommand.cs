using System.CommandLine;
using Qkf.Commands.Shell;
using Qkf.Report;

namespace Qkf.Commands.Subcommands;

/// <summary><c>qkf report DIR</c>.</summary>
internal sealed class ReportCommand : QkfCommand
{
    private const string FileName = "report.html";

    private readonly Argument<string> folder = new("DIR") { Description = "A results folder of run, filter or track" };

    private readonly Option<string> destination =
        DestinationOption.Create("--out", "PATH", $"Another folder for {FileName}, or a file name that ends in .html");

    public ReportCommand()
        : base("report", $"Write DIR/{FileName}: a verdict and plots, in one file that works offline")
    {
        Add(folder);
        Add(destination);
    }

    public override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var results = arguments.GetRequiredValue(folder);
        var place = arguments.GetValue(destination) ?? results;
        var isFile = place.EndsWith(".html", StringComparison.OrdinalIgnoreCase) && !Directory.Exists(place);
        var path = isFile ? place : Path.Combine(place, FileName);

        var page = await Task.Run(() => HtmlReport.Render(results, ProgramCommand.CatalogOf(arguments))).WaitAsync(cancellation);
        WholeFile.Write(path, overwrite: true, stream => stream.Write(page));
        terminal.Out.WriteLine(path);
    }
}
