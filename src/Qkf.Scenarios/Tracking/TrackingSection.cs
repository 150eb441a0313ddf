using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Sections;
using Qkf.Scenarios.Toml;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>Reads [tracking].</summary>
internal static class TrackingSection
{
    public const int MostTargets = 100_000;

    private const int MostModes = 8;

    private static readonly Dictionary<string, Func<TrackerSettings, double, TrackerSettings>> Numbers = new()
    {
        ["detection_probability"] = (settings, value) => settings with { DetectionProbability = value },
        ["clutter_rate"] = (settings, value) => settings with { ClutterRate = value },
        ["birth_rate"] = (settings, value) => settings with { BirthRate = value },
        ["survival_probability"] = (settings, value) => settings with { SurvivalProbability = value },
        ["unseen_survival_probability"] = (settings, value) => settings with { UnseenSurvivalProbability = value },
        ["mode_switch_probability"] = (settings, value) => settings with { ModeSwitchProbability = value },
        ["gate_probability"] = (settings, value) => settings with { GateProbability = value },
        ["confirm_above"] = (settings, value) => settings with { ConfirmAbove = value },
        ["delete_below"] = (settings, value) => settings with { DeleteBelow = value },
    };

    /// <param name="scenario">The rest of the scenario.</param>
    /// <param name="name">What error messages call it.</param>
    public static TrackingScenario Read(Scenario scenario, string name = "scenario")
    {
        var table = scenario.Tracking
            ?? throw new InputException(name, null, "Tracking needs a [tracking] table. `qkf new radar` prints one to start from.");
        var shared = Read(scenario, table, null);
        return shared with
        {
            OfFilter = scenario.Filters.Where(filter => filter.OwnModel is not null)
                .ToImmutableDictionary(filter => filter.Name, filter => ReadFor(filter, shared)),
        };
    }

    /// <summary>For each value that a filter, a mode or the truth gives to a constant, where it does not hold.</summary>
    public static IEnumerable<string> Warnings(TrackingScenario tracking, bool isSimulated)
    {
        var overrides = tracking.Scenario.Overrides(hasReadTracking: true);
        return
        [
            .. isSimulated ? [.. overrides.OfFilters(), .. overrides.OfTruth()] : overrides.OfFiltersOnLog(),
            .. overrides.OfModes(),
            .. ModesMadeAlike(tracking),
        ];
    }

    public static double? UpTo(int most, Setting? value) => value is null ? null
        : value.NotNegative() is var number && number <= most ? number
        : throw value.Error($"Expected a number from 0 to {most}.");

    /// <summary>A filter has a tracker to itself, so its own constants hold in all that the tracker assumes.</summary>
    private static TrackingScenario ReadFor(ScenarioFilter filter, TrackingScenario shared)
    {
        var table = shared.Scenario.Tracking!;
        bool IsAssumed(string name) => shared.Scenario.Model.Constants[name] == filter.OwnModel!.Constants[name];
        if (shared.Scenario.Readers().ReadBy(key => key.Steps is ["tracking", ..]).All(IsAssumed))
            return shared;
        try
        {
            return Read(shared.Scenario, table.Under(Scope.Of(filter.OwnModel!.Constants)), filter);
        }
        catch (InputException fault)
        {
            throw table.Error($"The constants of the filter {filter.Name} do not fit this table. {fault.Problem}");
        }
    }

    /// <summary>A filter's own constants are applied after a mode's, so a fixed value undoes the difference between the modes.</summary>
    private static IEnumerable<string> ModesMadeAlike(TrackingScenario tracking) =>
        from filter in tracking.Scenario.Filters
        let own = tracking.OfFilter.GetValueOrDefault(filter.Name)
        where own is not null
        from name in tracking.Scenario.Overrides().NamesSetBy(filter.Name)
        where Differ(own.Modes.Select(mode => mode.Model), name)
            && !Differ(own.Modes.Select(mode => mode.Filters.First(twin => twin.Name == filter.Name).OwnModel!), name)
        select $"The filter {filter.Name} has its own value of {name}, which takes the place of those in tracking.modes. "
            + $"To keep its modes apart, give that value as a multiple, such as {name} = \"2 * {name}\".";

    private static bool Differ(IEnumerable<SystemModel> models, string constant) =>
        models.Select(model => model.Constants[constant]).Distinct().Count() > 1;

    private static TrackingScenario Read(Scenario scenario, Setting table, ScenarioFilter? filter)
    {
        var section = table.Section(
            ["position", "region", "sensors", .. Numbers.Keys, "modes", "association", "period", "gospa", "simulation"]);
        var position = ReadPosition(section["position"], scenario, table);
        var settings = ReadSettings(section);
        var population = ReadPopulation(section["simulation"], settings);
        var sensors = new SceneSensorsSection(scenario, table, position, settings).Read();
        if (settings.DeleteBelow >= settings.ConfirmAbove)
            throw (section["delete_below"] ?? section.Require("confirm_above")).Error("delete_below must be less than confirm_above.");
        return new()
        {
            Scenario = scenario,
            Modes = section["modes"] is { } modes
                ? [.. modes.Items(1, MostModes, "modes").Select(mode => ReadMode(mode, scenario, filter))]
                : [scenario],
            Position = position,
            Sensors = sensors,
            Settings = settings,
            Metric = section["gospa"] is { } gospa ? ReadMetric(gospa, position, scenario.Prior) : null,
            Population = population,
            Error = table.Error,
        };
    }

    private static ImmutableArray<int> ReadPosition(Setting? list, Scenario scenario, Setting table) =>
        list?.Indices([.. scenario.States.Select(state => state.Name)], "state")
        ?? scenario.Groups.FirstOrDefault(group => group.Name == "position")?.Members
        ?? throw table.Error("Name the states that a detection fixes, such as position = [\"x\", \"y\"].");

    private static Scenario ReadMode(Setting constants, Scenario scenario, ScenarioFilter? filter)
    {
        // What the filter sets itself is worked out from the mode's value, which must not have been worked out from the filter's.
        string[] setByFilter = filter is null ? [] : [.. scenario.Overrides().NamesSetBy(filter.Name)];
        string[] overrides =
        [
            .. from entry in constants.Entries()
               let value = setByFilter.Contains(entry.Key) ? entry.Under(Scope.Of(scenario.Model.Constants)) : entry
               select FormattableString.Invariant($"constants.{entry.Key}={value.Number():E17}"),
        ];
        try
        {
            return scenario.Set(overrides);
        }
        catch (InputException fault)
        {
            // The place that it names is in a text that the user has never seen.
            throw constants.Error(fault.Problem);
        }
    }

    private static TrackerSettings ReadSettings(Section section)
    {
        var settings = new TrackerSettings();
        foreach (var (key, change) in Numbers)
        {
            if (section[key] is { } value)
                settings = value.Check(() => change(settings, value.Number()));
        }

        return section["association"]?.Choice("jpda", "gnn") == "gnn"
            ? settings with { Association = AssociationMethod.GlobalNearestNeighbour }
            : settings;
    }

    private static Gospa ReadMetric(Setting table, ImmutableArray<int> position, Estimate prior)
    {
        var section = table.Section("cutoff", "order");
        var angles = Enumerable.Range(0, position.Length).Where(axis => prior.Angles.Contains(position[axis])).ToArray();
        var order = section["order"]?.Number() ?? StoredDefaults.GospaOrder;
        return table.Check(() => new Gospa(section.Require("cutoff").Positive(), order) { Angles = new(angles) });
    }

    private static Population ReadPopulation(Setting? table, TrackerSettings assumed)
    {
        var section = table?.Section("targets", "birth_rate", "survival_probability", "detection_probability", "clutter_rate");
        return new(
            section?["targets"]?.Integer(0, MostTargets) ?? StoredDefaults.SimulatedTargets,
            UpTo(MostTargets, section?["birth_rate"]) ?? assumed.BirthRate,
            UpTo(1, section?["survival_probability"]) ?? assumed.SurvivalProbability);
    }
}
