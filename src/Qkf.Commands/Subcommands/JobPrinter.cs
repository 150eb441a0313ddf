using Qkf.Commands.Campaigns;
using Qkf.Commands.Jobs;
using Qkf.Commands.Shell;
using Qkf.Commands.Tracking;
using Qkf.Distributed.Tracking;

namespace Qkf.Commands.Subcommands;

/// <summary>Prints a finished job of any kind, as the command that started it would.</summary>
internal static class JobPrinter
{
    public static void Print(string kind, JobResult result, OutputFormat format, Terminal terminal, CancellationToken cancellation)
    {
        if (kind == TrackingJob.Kind)
            TrackingPrinter.Print(result, format, terminal, cancellation);
        else
            CampaignPrinter.Print(result, format, terminal);
    }
}
