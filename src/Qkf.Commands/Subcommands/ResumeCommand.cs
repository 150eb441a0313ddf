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
    private readonly OutputOptions output;
    private readonly ClientOptions client;
    private readonly FormatOptions format;

    public ResumeCommand()
        : base("resume", "Finish an interrupted or cancelled campaign from its stored definition")
    {
        Add(target);
        output = new(this, "For an ID: wait for the campaign, and copy its results to this folder");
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
        if (output.Named(arguments) is { } other && (string.IsNullOrWhiteSpace(other) || Path.GetRelativePath(path, other) != "."))
            throw new InputException("--out", null, $"The work in {path} finishes there. Leave this out, or move that folder first.");

        var catalog = ProgramCommand.CatalogOf(arguments);
        using var headStart = new HeadStart(catalog);
        var work = UnfinishedWork.In(path).FirstOrDefault()
            ?? throw new InputException(path, null, "This folder holds no unfinished work.");
        var definition = work.IsOfThisRelease ? work.Definition : JobKinds.Of(catalog)(work.Definition).Redefine();
        if (!work.IsOfThisRelease)
            WorkComparison.NoteRestart(path, work, terminal);

        using var folder = ResultFolder.Open(path, definition.ComputeId(), force: true, OutputOptions.Waiter(path, terminal, cancellation));
        folder.RequireWritable();
        var result = await JobRunner.FinishAsync(await headStart.TakeAsync(folder.StateFolder), definition, folder, terminal, cancellation);
        JobPrinter.Print(definition.Kind, result, format.Read(arguments), terminal, cancellation);
    }

    private async Task OnClusterAsync(string id, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        var job = new JobClient(cluster, id, cancellation);
        var status = await job.StatusAsync() ?? throw JobCommand.Unknown(id);

        // A folder that will not do is refused before the cluster is put to work.
        using var folder = output.IsNamed(arguments) ? JobDownload.OpenFolder(status, output, arguments, terminal, cancellation) : null;
        _ = await job.ResumeAsync() ?? throw JobCommand.Unknown(id);
        if (folder is null)
        {
            JobRunner.PrintDetached(id, "", format.Read(arguments), terminal);
            return;
        }

        using var farewell = cancellation.Register(() => terminal.Note(JobRunner.ClusterGoesOn(id)));
        var result = JobDownload.Commit(folder, await JobDownload.FollowAsync(job, folder, terminal));
        JobPrinter.Print(status.Kind, result, format.Read(arguments), terminal, cancellation);
    }
}
