using System.CommandLine;
using System.Text.Json.Nodes;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Data.Tables;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Commands.Subcommands;

internal sealed class StatusCommand : QkfCommand
{
    private readonly Argument<string> id =
        new("ID") { Description = "Show this campaign alone, in detail", Arity = ArgumentArity.ZeroOrOne };
    private readonly ClientOptions client;
    private readonly FormatOptions format;

    public StatusCommand()
        : base("status", "List a cluster's silos and campaigns")
    {
        Add(id);
        client = new(this, evenIfFull: true);
        format = new(this, withCsv: false);
    }

    public override async Task RunAsync(ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var only = arguments.GetValue(id) is { } text ? JobCommand.RequireId(text) : null;
        await using var cluster = await client.ConnectAsync(arguments, terminal, cancellation);
        var found = await Task.WhenAll(
            (only is null ? await cluster.ListJobsAsync() : [only]).Select(job => new JobClient(cluster, job, cancellation).StatusAsync()));
        var jobs = found.OfType<JobStatus>().OrderBy(job => job.Submitted).ToList();
        if (only is not null && jobs.Count == 0)
            throw JobCommand.Unknown(only);

        var silos = await cluster.ListSilosAsync();
        if (format.Read(arguments) == OutputFormat.Json)
        {
            var all = new JsonObject { ["silos"] = new JsonArray([.. silos]), ["campaigns"] = new JsonArray([.. jobs.Select(Json)]) };
            terminal.Out.WriteLine(SummaryJson.Text(all));
            return;
        }

        terminal.Out.WriteLine($"Silos ({silos.Length}): {string.Join(", ", silos)}");
        PrintJobs(jobs, terminal);
        if (only is not null)
            PrintDetail(jobs[0], terminal);
    }

    private static string Phase(JobStatus job) => job.Phase switch
    {
        JobPhase.Running => job.Problem is null ? "running" : "waiting",
        JobPhase.Finished => "finished",
        JobPhase.Cancelled => "cancelled",
        _ => "failed",
    };

    private static JsonObject Json(JobStatus job) => new()
    {
        ["id"] = job.Id,
        ["kind"] = job.Kind,
        ["title"] = job.Title,
        ["state"] = Phase(job),
        ["done"] = job.UnitsDone,
        ["total"] = job.Units,
        ["unit"] = job.UnitName,
        ["submitted"] = job.Submitted,
        ["version"] = job.Version,
        ["begun_by"] = job.BegunBy,
        ["problem"] = job.Problem,
        ["coordinator"] = job.Coordinator,
        ["blocks"] = SummaryJson.Object(job.BlocksBySilo.Select(silo => (silo.Key, (JsonNode?)silo.Value))),
    };

    private static void PrintJobs(List<JobStatus> jobs, Terminal terminal)
    {
        if (jobs.Count == 0)
        {
            terminal.Out.WriteLine("There are no campaigns.");
            return;
        }

        var table = new TextTable("campaign", "state", "progress", "submitted (UTC)", "title");
        foreach (var job in jobs)
            table.AddRow(job.Id, Phase(job), JobProgress.Count(job), $"{job.Submitted:yyyy-MM-dd HH:mm}", job.Title);
        table.Print(terminal);
        foreach (var job in jobs)
        {
            foreach (var remark in new[] { JobProgress.OlderRelease(job), job.Problem }.OfType<string>())
                terminal.Out.WriteLine($"{job.Id}: {remark}");
        }
    }

    private static void PrintDetail(JobStatus job, Terminal terminal)
    {
        if (job.Coordinator is not null)
            terminal.Out.WriteLine($"Coordinator: {job.Coordinator}");
        foreach (var (silo, blocks) in job.BlocksBySilo)
            terminal.Out.WriteLine($"Blocks done by {silo}: {blocks:N0}");
    }
}
