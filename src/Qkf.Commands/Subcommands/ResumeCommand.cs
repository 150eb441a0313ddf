using System.CommandLine;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
using Qkf.Distributed.Jobs;
using Qkf.Distributed.Storage;

namespace Qkf.Commands.Subcommands;

/// <summary>Finishes work from its stored definition, so that neither its command nor its input files are needed.</summary>
internal sealed class ResumeCommand : QkfCommand
{
    private readonly Argument<string> target = new("DIR|ID") { Description = "A results folder, or a campaign on a cluster" };
    private readonly ClientOptions client;
    private readonly FormatOptions format;

    public ResumeCommand()
        : base("resume", "Finish an interrupted or cancelled campaign from its stored definition")
    {
        Add(target);
        client = new(this);
        format = new(this, withCsv: false);
    }

    public override Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation) =>
        arguments.GetRequiredValue(target) switch
        {
            var path when Directory.Exists(path) => InFolderAsync(path, arguments, terminal, cancellation),
            var id when JobDefinition.IsId(id) => OnClusterAsync(id, arguments, terminal, cancellation),
            var other => throw new InputException(other, null, "This is neither a folder nor a campaign's id, as 'qkf status' lists them."),
        };

    private async Task InFolderAsync(string path, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var catalog = ProgramCommand.CatalogOf(arguments);
        using var headStart = new HeadStart(catalog);
        var work = UnfinishedWork.In(path).FirstOrDefault()
            ?? throw new InputException(path, null, "This folder holds no unfinished work.");
        var definition = work.IsOfThisRelease ? work.Definition : JobKinds.Of(catalog)(work.Definition).Redefine();
        if (!work.IsOfThisRelease)
            WorkComparison.NoteRestart(path, work, terminal);

        using var folder = ResultFolder.Open(path, definition.ComputeId(), force: true, OutputOptions.Waiter(path, terminal, cancellation));
        var result = await JobRunner.FinishAsync(await headStart.TakeAsync(folder.StateFolder), definition, folder, terminal, cancellation);
        JobPrinter.Print(definition.Kind, result, format.Read(arguments), terminal, cancellation);
    }

    private async Task OnClusterAsync(string id, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        _ = await new JobClient(cluster, id, cancellation).ResumeAsync() ?? throw JobCommand.Unknown(id);
        JobRunner.PrintDetached(id, "", format.Read(arguments), terminal);
    }
}
