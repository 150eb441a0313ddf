using System.CommandLine;
using Qkf.Scenarios;

namespace Qkf.Commands.Shell;

/// <summary>SCENARIO, <c>--set</c> and <c>--filters</c>. Making one adds them to a command.</summary>
internal sealed class ScenarioOptions
{
    private readonly Argument<string> scenario = new("SCENARIO") { Description = "A TOML file, or the name of a scenario" };

    private readonly Option<string[]> overrides = Overrides();

    private readonly Option<string[]> filters = new("--filters")
    {
        Description = "Names from the scenario's [filters], or kinds with default settings, such as ekf,qekf",
        HelpName = "NAMES",
    };

    public ScenarioOptions(Command command, bool withFilters = true)
    {
        command.Add(scenario);
        command.Add(overrides);
        if (withFilters)
            command.Add(filters);
    }

    public static Option<string[]> Overrides() => new("--set")
    {
        Description = "Override a scenario value, such as simulation.steps=60; repeatable",
        HelpName = "KEY=VALUE",
    };

    public string Source(ParseResult arguments) => arguments.GetRequiredValue(scenario);

    /// <summary>The built-in name, or the file's name without its folder and extension.</summary>
    public string Name(ParseResult arguments) => Path.GetFileNameWithoutExtension(Source(arguments));

    /// <summary>The scenario with the user's overrides, and then any that the command adds.</summary>
    public Scenario Load(ParseResult arguments, params IEnumerable<string> further) => ProgramCommand.CatalogOf(arguments).Load(
        Source(arguments),
        [.. arguments.GetValue(overrides) ?? [], .. further],
        arguments.GetValue(filters)?.SelectMany(list => list.Split(',')));
}
