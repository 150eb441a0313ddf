using System.CommandLine;
using System.Text.Json.Nodes;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Commands.Jobs;

/// <summary>A finished job: its JSON summary, and the folder that now holds its tables.</summary>
internal sealed record JobResult(string Summary, string Folder);

/// <summary>
/// Takes a job from its definition to its results folder, here or on a cluster. Making one adds its options to a command.
/// </summary>
internal sealed class JobRunner
{
    private readonly OutputOptions output;
    private readonly ClientOptions client;
    private readonly Option<bool> detach =
        new("--detach") { Description = "Leave the work to the cluster, and print its id for 'qkf fetch'" };

    public JobRunner(Command command)
    {
        output = new(command);
        client = new(command);
        command.Add(detach);
    }

    /// <summary>
    /// Reads the input with <paramref name="define"/>, then starts, resumes or finds the job.
    /// Returns null if it was left to a cluster, having printed its id.
    /// </summary>
    public async Task<JobResult?> RunAsync(
        ParseResult arguments, string name, Func<JobDefinition> define, OutputFormat format, Terminal terminal, CancellationToken cancellation)
    {
        var onCluster = client.NamesCluster(arguments);
        using var headStart = onCluster ? null : new HeadStart(ProgramCommand.CatalogOf(arguments));
        var definition = define();
        var id = definition.ComputeId();
        if (arguments.GetValue(detach))
        {
            if (format == OutputFormat.Csv)
                throw new InputException("--csv", null, "With --detach there are no results to print yet. Leave one of them out.");
            await DetachAsync(arguments, id, definition, terminal, cancellation);
            terminal.Out.WriteLine(format == OutputFormat.Json ? SummaryJson.Text(new JsonObject { ["id"] = id }) : id);
            return null;
        }

        using var folder = output.Open(arguments, name, id, terminal, cancellation);
        if (!output.Force(arguments) && folder.FinishedSummary is { } summary)
        {
            terminal.Note($"{folder.Path} already holds the results of this work. --force makes them again.");
            return new(summary, folder.Path);
        }

        using var farewell = cancellation.Register(() => terminal.Note(onCluster
            ? $"The cluster goes on with campaign {id}. The same command collects it, and 'qkf cancel {id}' stops it."
            : "Finished work is kept, and the same command resumes."));

        // The embedded silo must have stopped before its state is cleared away.
        await using (IJobHost host = headStart is null ? await client.ConnectAsync(arguments, terminal, cancellation) : await headStart.TakeAsync(folder.StateFolder))
        {
            var job = new JobClient(host, id, cancellation);
            var status = await job.SubmitAsync(definition);
            if (onCluster)
                terminal.Note($"Campaign {id} is on the cluster.");
            if (status is { Phase: JobPhase.Running, UnitsDone: > 0 })
                terminal.Note($"Resuming after {JobProgress.Count(status)}.");
            summary = await JobDownload.FollowAsync(job, folder, terminal);
        }

        return JobDownload.Commit(folder, summary);
    }

    private async Task DetachAsync(
        ParseResult arguments, string id, JobDefinition definition, Terminal terminal, CancellationToken cancellation)
    {
        if (!client.NamesCluster(arguments))
            throw new InputException("--detach", null, "Only a cluster can go on alone. Name one with --cluster, or in QKF_CLUSTER.");
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        await new JobClient(cluster, id, cancellation).SubmitAsync(definition);
        terminal.Note($"The cluster has the work. Collect it with 'qkf fetch {id}{(output.IsNamed(arguments) ? " --out DIR" : "")}'.");
    }
}
