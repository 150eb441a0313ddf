using Qkf.Commands.Shell;

namespace Qkf.Commands.Subcommands;

/// <summary>The commands, in the order in which the help lists them.</summary>
internal static class CommandList
{
    public static QkfCommand[] Create() =>
    [
        // Simulated campaigns.
        new RunCommand(),
        new ResumeCommand(),
        new ReplayCommand(),

        // Recorded logs.
        new InspectCommand(),
        new FilterCommand(),
        new FitNoiseCommand(),
        new TuneCommand(),
        new SimulateCommand(),

        // Many targets.
        new TrackCommand(),

        // Scenarios and reports.
        new NewCommand(),
        new ReportCommand(),

        // Clusters.
        new SiloCommand(),
        new StatusCommand(),
        new FetchCommand(),
        new CancelCommand(),
        new DeleteCommand(),
    ];
}
