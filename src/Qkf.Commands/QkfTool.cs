using System.Collections.Immutable;
using System.Globalization;
using System.Runtime.InteropServices;
using Qkf.Commands.Shell;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Commands;

/// <summary>
/// The <c>qkf</c> command line, with a program's own scenarios and filters. Each <c>With</c> method gives a changed copy.
/// </summary>
/// <example><c>return new QkfTool().WithScenario("custom", scenario).Run(args);</c></example>
public sealed class QkfTool
{
    // Applied when a command runs, so that a name which is taken or not allowed is reported like any other wrong input.
    private readonly ImmutableList<Func<ScenarioCatalog, ScenarioCatalog>> additions;

    /// <summary>The plain tool, with the built-in scenarios and filters alone.</summary>
    public QkfTool()
        : this([])
    {
    }

    private QkfTool(ImmutableList<Func<ScenarioCatalog, ScenarioCatalog>> additions) => this.additions = additions;

    /// <summary>Adds a scenario, which every command then takes by this name in place of a file.</summary>
    public QkfTool WithScenario(string name, Scenario scenario)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(scenario);
        return new(additions.Add(catalog => catalog.WithScenario(name, scenario)));
    }

    /// <summary>Adds a kind of filter, which any scenario can then ask for: with <c>--filters</c>, or by <c>kind</c> in its file.</summary>
    /// <param name="name">The kind's name.</param>
    /// <param name="pipeline">Builds the steps, as for <see cref="Scenario.WithFilter"/>.</param>
    public QkfTool WithFilter(string name, Func<SystemModel, FilterStep> pipeline)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(pipeline);
        return new(additions.Add(catalog => catalog.WithFilter(name, pipeline)));
    }

    /// <summary>
    /// Runs one command as this process's work: it prints to the console, stops in good order at Ctrl+C or SIGTERM, and sets the
    /// process's culture to the invariant one, so that numbers are read and written the same way everywhere.
    /// </summary>
    /// <param name="arguments">The command line, without the program's name.</param>
    /// <returns>The exit code: 0 if done, 1 if the work failed, 2 for wrong input, and 130 if interrupted.</returns>
    public int Run(string[] arguments)
    {
        ArgumentNullException.ThrowIfNull(arguments);
        CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        using var interruption = new CancellationTokenSource();
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        var terminal = Terminal.OfProcess(additions.IsEmpty ? Terminal.PlainTool : CodeStamp.ThisProgram);
        return Application.RunAsync(arguments, terminal, BuildCatalog, interruption.Token).GetAwaiter().GetResult();

        // The first signal asks the command to stop in good order. A second one ends the process at once.
        void Interrupt(PosixSignalContext signal)
        {
            signal.Cancel = !interruption.IsCancellationRequested;
            _ = interruption.CancelAsync();
        }
    }

    internal ScenarioCatalog BuildCatalog() => additions.Aggregate(ScenarioCatalog.Empty, (catalog, add) => add(catalog));
}
