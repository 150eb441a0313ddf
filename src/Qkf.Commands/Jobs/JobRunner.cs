using System.CommandLine;
using System.Text.Json.Nodes;
using Qkf.Commands.Shell;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Distributed.Cluster;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Hosting;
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
        ParseResult arguments,
        string name,
        Func<JobDefinition> define,
        OutputFormat format,
        Terminal terminal,
        CancellationToken cancellation)
    {
        var onCluster = client.NamesCluster(arguments);
        var catalog = ProgramCommand.CatalogOf(arguments);
        using var headStart = onCluster ? null : new HeadStart(catalog);
        var definition = define();
        var id = definition.ComputeId();
        if (arguments.GetValue(detach))
        {
            if (format == OutputFormat.Csv)
                throw new InputException("--csv", null, "With --detach there are no results to print yet. Leave one of them out.");
            await DetachAsync(arguments, id, definition, terminal, cancellation);
            PrintDetached(id, output.IsNamed(arguments) ? " --out DIR" : "", format, terminal);
            return null;
        }

        using var folder = output.Open(arguments, name, id, () => JobKinds.Of(catalog)(definition).Metadata, terminal, cancellation);
        if (!output.Force(arguments) && folder.FinishedSummary is { } summary)
        {
            terminal.Note($"{folder.Path} already holds the results of this work. --force makes them again.");
            return new(summary, folder.Path);
        }

        using var farewell = cancellation.Register(
            () => terminal.Note(onCluster ? ClusterGoesOn(id) : "Finished work is kept, and the same command resumes."));

        IJobHost host = headStart is null
            ? await client.ConnectAsync(arguments, terminal, cancellation)
            : await headStart.TakeAsync(folder.StateFolder);
        return await FinishAsync(host, definition, folder, terminal, cancellation);
    }

    /// <summary>Runs a job on a host, which it then disposes of, and commits the job's tables to the folder.</summary>
    public static async Task<JobResult> FinishAsync(
        IJobHost host, JobDefinition definition, ResultFolder folder, Terminal terminal, CancellationToken cancellation)
    {
        string summary;

        // The embedded silo must have stopped before its state is cleared away.
        await using (host)
        {
            var job = new JobClient(host, definition.ComputeId(), cancellation);
            var status = await job.SubmitAsync(definition);
            if (host is ClusterConnection)
                terminal.Note($"Campaign {job.Id} is on the cluster.");
            if (status is { Phase: JobPhase.Running, UnitsDone: > 0 })
                terminal.Note($"Resuming after {JobProgress.Count(status)}.");
            summary = await JobDownload.FollowAsync(job, folder, terminal);
        }

        return JobDownload.Commit(folder, summary);
    }

    /// <summary>What a client says when it is interrupted.</summary>
    public static string ClusterGoesOn(string id) =>
        $"The cluster goes on with campaign {id}. The same command collects it, and 'qkf cancel {id}' stops it.";

    public static void PrintDetached(string id, string fetchOptions, OutputFormat format, Terminal terminal)
    {
        terminal.Note($"The cluster has the work. Collect it with 'qkf fetch {id}{fetchOptions}'.");
        terminal.Out.WriteLine(format == OutputFormat.Json ? SummaryJson.Text(new JsonObject { ["id"] = id }) : id);
    }

    private async Task DetachAsync(
        ParseResult arguments, string id, JobDefinition definition, Terminal terminal, CancellationToken cancellation)
    {
        if (!client.NamesCluster(arguments))
            throw new InputException("--detach", null, "Only a cluster can go on alone. Name one with --cluster, or in QKF_CLUSTER.");
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        await new JobClient(cluster, id, cancellation).SubmitAsync(definition);
    }
}
