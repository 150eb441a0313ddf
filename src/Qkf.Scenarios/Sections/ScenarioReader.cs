using Qkf.Data;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads the sections of a scenario, each after those that it depends on.</summary>
internal static class ScenarioReader
{
    private const int Format = 1;

    public static Scenario Read(TableNode document, IReadOnlyList<string> chosenFilters)
    {
        var constants = Scope.ForConstants();
        var file = new Setting(document, constants);

        // First, so that a newer file is not blamed for its newer keys.
        if (file.Child("format") is { } format && format.Integer(1, int.MaxValue) > Format)
            throw format.Error($"This scenario is of a newer format than {Format}, the newest that this program reads. Upgrade Qkf.");

        var root = file.Section(
            "format", "title", "constants", "state", "dynamics", "sensors", "units", "simulation", "log", "filters", "tracking");
        ConstantsSection.Define(root["constants"], constants);
        var state = new StateSection(root["state"] ?? throw Missing("[state]"), constants);
        var log = new LogSection(root["log"], state, constants, file);
        var compiler = new ModelCompiler(constants, state.Names, log.Inputs);
        var dynamics = DynamicsSection.Read(root["dynamics"], state.Names.Length, compiler);
        var sensors = new SensorsSection(root["sensors"] ?? throw Missing("[sensors.NAME]"), compiler, state, log);
        var units = new UnitsSection(root["units"], state, sensors);
        var simulation = root["simulation"] is { } table ? SimulationSection.Read(table, state.Prior.Time, log.Inputs, constants) : null;

        // Filters that are not chosen are checked too, so that a mistake in the file shows whatever the command line says.
        var filters = FiltersSection.Read(root.Require("filters"), dynamics, sensors.Sensors);
        if (chosenFilters.Count > 0)
        {
            FilterSelection.Keep(document, chosenFilters);
            filters = FiltersSection.Read(root.Require("filters"), dynamics, sensors.Sensors);
        }

        ScenarioSensor[] labelled = [.. sensors.Sensors.Select(units.Label)];
        return new()
        {
            Title = root["title"] is { } title ? Names.Caption(title, Limits.TitleLength) : null,
            TimeUnit = units.Time,
            States = [.. Enumerable.Range(0, state.Names.Length).Select(units.State)],
            Groups = [.. state.Groups.Select(units.Label)],
            Prior = state.Prior,
            PriorDistribution = state.Distribution,
            StartTime = state.Time,
            StartDate = state.Date,
            Dynamics = dynamics,
            Inputs = log.Inputs,
            TimeColumn = log.TimeColumn,
            DecimalMark = log.DecimalMark,
            Sensors = [.. labelled],
            Components = [.. labelled.SelectMany(sensor => sensor.Components).Zip(sensors.ComponentNames, (component, name) => component with { Name = name })],
            Filters = filters,
            Simulation = simulation,
            SimulationObstacle =
                simulation is null ? () => file.Error("To simulate this scenario, add a [simulation] table with dt and steps.")
                : simulation.Inputs.Length < log.Inputs.Length ? () => root.Require("simulation").Error(
                    $"Say what the inputs are in a simulation, such as inputs = {{ {log.Inputs[0]} = \"sin(t)\" }}.")
                : sensors.UndrawableNoise is { } noise ? () => noise.Error(
                    "Moments alone cannot be simulated. Give the sensor a true_noise with a distribution to draw from.")
                : null,
            Tracking = root["tracking"],
            Resolved = TomlText.Write(document),
        };

        InputException Missing(string header) => file.Error(
            $"A scenario needs a {header} table. `qkf new rendezvous` prints one to start from.");
    }
}
