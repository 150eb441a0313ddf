using System.Collections.Immutable;
using Qkf.Data;
using Qkf.Filters;
using Qkf.Scenarios.Toml;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;
using Qkf.Tracking.Targets;

namespace Qkf.Scenarios.Tracking;

/// <summary>Reads [tracking].</summary>
internal static class TrackingSection
{
    private const int DefaultTargets = 10;
    private const int MostTargets = 100_000;
    private const int MostModes = 8;
    private const int Probes = 16;

    private static readonly Dictionary<string, Func<TrackerSettings, double, TrackerSettings>> Numbers = new()
    {
        ["detection_probability"] = (settings, value) => settings with { DetectionProbability = value },
        ["clutter_rate"] = (settings, value) => settings with { ClutterRate = value },
        ["birth_rate"] = (settings, value) => settings with { BirthRate = value },
        ["survival_probability"] = (settings, value) => settings with { SurvivalProbability = value },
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
        var section = table.Section(["position", "region", .. Numbers.Keys, "modes", "association", "period", "gospa", "simulation"]);
        if (scenario.Sensors is not [var sensor])
            throw table.Error($"Tracking takes one sensor, and this scenario has {scenario.Sensors.Length}.");

        var position = ReadPosition(section["position"], scenario, table);
        (section["position"] ?? table).Check(() => RequireFix(scenario, position));
        var region = new Region(section.Require("region"), sensor);
        var settings = ReadSettings(section, region);
        if (settings.DeleteBelow >= settings.ConfirmAbove)
            throw (section["delete_below"] ?? section.Require("confirm_above")).Error("delete_below must be less than confirm_above.");
        return new()
        {
            Scenario = scenario,
            Modes = section["modes"] is { } modes
                ? [.. modes.Items(1, MostModes, "modes").Select(mode => ReadMode(mode, scenario))]
                : [scenario],
            Position = position,
            Region = region,
            Settings = settings,
            Metric = section["gospa"] is { } gospa ? ReadMetric(gospa, position, scenario.Prior) : null,
            Period = section["period"]?.Positive(),
            Population = ReadPopulation(section["simulation"], settings),
            Error = table.Error,
        };
    }

    private static ImmutableArray<int> ReadPosition(Setting? list, Scenario scenario, Setting table) =>
        list?.Indices([.. scenario.States.Select(state => state.Name)], "state")
        ?? scenario.Groups.FirstOrDefault(group => group.Name == "position")?.Members
        ?? throw table.Error("Name the states that a detection fixes, such as position = [\"x\", \"y\"].");

    private static Scenario ReadMode(Setting constants, Scenario scenario)
    {
        string[] overrides =
            [.. constants.Entries().Select(value => FormattableString.Invariant($"constants.{value.Key}={value.Number():E17}"))];
        try
        {
            return scenario.Set(overrides);
        }
        catch (InputException fault)
        {
            // The place that it names is in a text that the user has never seen.
            throw constants.Error(fault.Message.Split(": ", 2)[^1]);
        }
    }

    // A sensor that fixes no position would start no track, in silence. One that reads inputs cannot be tried without them.
    private static Locator RequireFix(Scenario scenario, ImmutableArray<int> position)
    {
        var (sensor, random) = (scenario.Sensors[0].Sensor, new RandomStream(0));
        var locator = new Locator(sensor, scenario.Prior, [.. position]);
        var (state, detection) = (new double[scenario.States.Length], new double[sensor.Noise.Size]);
        return !scenario.Inputs.IsEmpty || Enumerable.Range(0, Probes).Any(_ => LocatesATarget())
            ? locator
            : throw new ArgumentException(
                "One detection does not fix a position, so no track could start. Check the sensor's measure, "
                + "and that the mean and spread in [state] cover the places where targets appear.");

        bool LocatesATarget()
        {
            var context = new ModelContext(scenario.Prior.Time, 0, []);
            scenario.PriorDistribution.Sample(random, state);
            sensor.Model.Evaluate(state, context, detection);
            return locator.Locate([.. detection.Select((value, i) => value + sensor.Noise.Mean(i))], context) is not null;
        }
    }

    private static TrackerSettings ReadSettings(Section section, Region region)
    {
        var settings = section.Require("region").Check(() => new TrackerSettings { Volume = region.Volume });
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
        return table.Check(() => new Gospa(section.Require("cutoff").Positive(), section["order"]?.Number() ?? 2) { Angles = new(angles) });
    }

    private static Population ReadPopulation(Setting? table, TrackerSettings assumed)
    {
        var section = table?.Section("targets", "birth_rate", "survival_probability", "detection_probability", "clutter_rate");
        return new(
            section?["targets"]?.Integer(0, MostTargets) ?? DefaultTargets,
            UpTo(MostTargets, "birth_rate") ?? assumed.BirthRate,
            UpTo(1, "survival_probability") ?? assumed.SurvivalProbability,
            UpTo(1, "detection_probability") ?? assumed.DetectionProbability,
            UpTo(MostTargets, "clutter_rate") ?? assumed.ClutterRate);

        double? UpTo(int most, string key) => section?[key] is not { } value ? null
            : value.NotNegative() is var number && number <= most ? number
            : throw value.Error($"Expected a number from 0 to {most}.");
    }
}
