using System.CommandLine;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Distributed.Coordination;

namespace Qkf.Commands.Subcommands;

internal sealed class DeleteCommand()
    : JobCommand("delete", "Remove a finished or cancelled campaign from a cluster; fetched results stay", evenIfFull: true)
{
    protected override async Task RunAsync(JobClient job, ParseResult arguments, Terminal terminal, CancellationToken cancellation)
    {
        if (!await job.DeleteAsync())
            throw Unknown(job.Id);
        terminal.Out.WriteLine($"Campaign {job.Id} is deleted.");
    }
}
