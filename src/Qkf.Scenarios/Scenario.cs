using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Data.Text;
using Qkf.Filters;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios;

/// <summary>An estimation problem and the filters to try on it, checked and ready to run. Threads may share one.</summary>
internal sealed record Scenario
{
    /// <summary>
    /// The scenario as TOML in a fixed layout, with overrides and the choice of filters applied. It identifies the work,
    /// travels to silos and is stored with results; parsing it gives this scenario again.
    /// </summary>
    public required string Resolved { get; init; }

    public required string? Title { get; init; }

    public required string? TimeUnit { get; init; }

    public required ImmutableArray<Quantity> States { get; init; }

    public required ImmutableArray<StateGroup> Groups { get; init; }

    /// <summary>The prior, at <see cref="StartTime"/> or else at zero.</summary>
    public required Estimate Prior { get; init; }

    /// <summary>The prior as something to draw a truth from.</summary>
    public required Noise PriorDistribution { get; init; }

    /// <summary>When the prior holds, if the scenario gives that as a number.</summary>
    public required double? StartTime { get; init; }

    /// <summary>When the prior holds, if the scenario gives that as a date.</summary>
    public required DateTimeOffset? StartDate { get; init; }

    public required Dynamics Dynamics { get; init; }

    /// <summary>The columns of a log that models read, in the order in which they expect them.</summary>
    public required ImmutableArray<string> Inputs { get; init; }

    public required string TimeColumn { get; init; }

    /// <summary>The decimal mark of logs, if the scenario does not leave it to be found from their numbers.</summary>
    public required char? DecimalMark { get; init; }

    public required ImmutableArray<ScenarioSensor> Sensors { get; init; }

    /// <summary>The components of all sensors end to end. A name that sensors share has the sensor's name in front.</summary>
    public required ImmutableArray<Quantity> Components { get; init; }

    public required ImmutableArray<ScenarioFilter> Filters { get; init; }

    public required Simulation? Simulation { get; init; }

    /// <summary>Makes the error that says why this scenario, good as it may be for a log, cannot be simulated.</summary>
    public required Func<InputException>? SimulationObstacle { private get; init; }

    /// <summary>The [tracking] table, which the tracker reads for itself.</summary>
    public required Setting? Tracking { get; init; }

    /// <summary>Reads a file, or the built-in scenario of that name if there is no such file.</summary>
    public static Scenario Load(string fileOrName, IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null) =>
        Parse(ReadText(fileOrName), fileOrName, overrides, filters);

    /// <param name="text">The scenario as TOML.</param>
    /// <param name="name">What error messages call it.</param>
    /// <param name="overrides">Changes of the form <c>KEY=VALUE</c>, applied in order.</param>
    /// <param name="filters">The filters to keep or add, by name or kind. Without any, the scenario's own are used.</param>
    public static Scenario Parse(
        string text, string name = "scenario", IEnumerable<string>? overrides = null, IEnumerable<string>? filters = null)
    {
        if (text.Length > Limits.FileBytes)
            throw TooLarge(name);

        var document = new TomlReader(line => new(name, line)).Read(text);
        FilterSelection.AddDefaults(document);
        foreach (var assignment in overrides ?? [])
            Override.Apply(document, assignment);
        return ScenarioReader.Read(document, [.. filters ?? []]);
    }

    public Simulation RequireSimulation() => SimulationObstacle is { } obstacle ? throw obstacle() : Simulation!;

    private static string ReadText(string fileOrName)
    {
        if (File.Exists(fileOrName))
            return TextFile.ReadAll(fileOrName, Limits.FileBytes);
        if (BuiltInScenarios.Names.Contains(fileOrName))
            return BuiltInScenarios.Text(fileOrName);

        var problem = Directory.Exists(fileOrName) ? "This is a folder, not a scenario file" : "There is no such file";
        throw new Origin(fileOrName)
            .Error($"{problem}, and no built-in scenario has this name.{Setting.Hint(fileOrName, BuiltInScenarios.Names)}");
    }

    private static InputException TooLarge(string name) =>
        new Origin(name).Error($"A scenario may be at most {Limits.FileBytes >> 20} MB.");
}
