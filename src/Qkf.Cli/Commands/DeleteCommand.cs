using System.CommandLine;
using Qkf.Cli.Jobs;
using Qkf.Cli.Shell;
using Qkf.Distributed.Coordination;

namespace Qkf.Cli.Commands;

internal sealed class DeleteCommand() : JobCommand("delete", "Remove a finished or cancelled campaign from a cluster; fetched results stay")
{
    protected override async Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        _ = await job.DeleteAsync() ?? throw Unknown(job.Id);
        terminal.Out.WriteLine($"Campaign {job.Id} is deleted.");
    }
}
