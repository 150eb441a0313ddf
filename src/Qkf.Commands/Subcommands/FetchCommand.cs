using System.CommandLine;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Distributed.Coordination;

namespace Qkf.Commands.Subcommands;

internal sealed class FetchCommand : JobCommand
{
    private readonly OutputOptions output;
    private readonly FormatOptions format;

    public FetchCommand()
        : base("fetch", "Wait for a campaign on a cluster, and copy its results here", evenIfFull: false)
    {
        output = new(this);
        format = new(this, withCsv: false);
    }

    protected override async Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var status = await job.StatusAsync() ?? throw Unknown(job.Id);
        using var folder = JobDownload.OpenFolder(status, output, arguments, terminal, cancellation);
        var result = JobDownload.Commit(folder, await JobDownload.FollowAsync(job, folder, terminal));
        JobPrinter.Print(status.Kind, result, format.Read(arguments), terminal, cancellation);
    }
}
