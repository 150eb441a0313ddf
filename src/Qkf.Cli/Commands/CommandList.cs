using Qkf.Cli.Shell;

namespace Qkf.Cli.Commands;

/// <summary>The commands, in the order in which the help lists them.</summary>
internal static class CommandList
{
    public static QkfCommand[] Create() =>
    [
        // Simulated campaigns.

        // Recorded logs.

        // Many targets.

        // Scenarios and reports.

        // Clusters.
    ];
}
