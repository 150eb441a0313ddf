using System.CommandLine;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Distributed.Coordination;
using Qkf.Distributed.Jobs;

namespace Qkf.Commands.Subcommands;

internal sealed class CancelCommand()
    : JobCommand("cancel", "Stop a campaign on a cluster, keeping the work that is done", evenIfFull: true)
{
    protected override async Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        var status = await job.CancelAsync() ?? throw Unknown(job.Id);
        terminal.Out.WriteLine(status.Phase == JobPhase.Cancelled
            ? $"Campaign {job.Id} is cancelled after {JobProgress.Count(status)}. {JobClient.HowToResume(status)}"
            : $"Campaign {job.Id} was not running: it has {(status.Phase == JobPhase.Finished ? "finished" : "failed")}.");
    }
}
