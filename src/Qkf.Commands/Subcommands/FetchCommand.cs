using System.CommandLine;
using Qkf.Commands.Campaigns;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Commands.Tracking;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Tracking;

namespace Qkf.Commands.Subcommands;

internal sealed class FetchCommand : JobCommand
{
    private readonly OutputOptions output;
    private readonly FormatOptions format;

    public FetchCommand()
        : base("fetch", "Wait for a campaign on a cluster, and copy its results here")
    {
        output = new(this);
        format = new(this, withCsv: false);
    }

    protected override async Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var status = await job.StatusAsync() ?? throw Unknown(job.Id);
        using var folder = output.Open(arguments, status.Kind, job.Id, terminal, cancellation);
        var result = JobDownload.Commit(folder, await JobDownload.FollowAsync(job, folder, terminal));
        if (status.Kind == TrackingJob.Kind)
            TrackingPrinter.Print(result, format.Read(arguments), terminal, cancellation);
        else
            CampaignPrinter.Print(result, format.Read(arguments), terminal);
    }
}
