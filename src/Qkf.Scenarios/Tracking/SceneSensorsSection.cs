using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;
using Qkf.Tracking;
using Qkf.Tracking.Scans;
using Qkf.Tracking.Targets;

namespace Qkf.Scenarios.Tracking;

/// <summary>Reads [tracking.sensors.NAME] for each sensor. What that leaves out comes from [tracking].</summary>
internal sealed class SceneSensorsSection(Scenario scenario, Setting table, ImmutableArray<int> position, TrackerSettings settings)
{
    private const int Probes = 16;

    private Setting PositionSetting => table.Child("position") ?? table;

    public ImmutableArray<SceneSensor> Read()
    {
        var own = table.Child("sensors")?.Section([.. scenario.Sensors.Select(sensor => sensor.Name)]);
        table.Child("region")?.Section([.. scenario.Sensors.SelectMany(NamesOf).Distinct()]);
        string?[] obstacles = [.. scenario.Sensors.Select(sensor => PositionSetting.Check(() => ObstacleToStarting(sensor.Sensor)))];
        if (obstacles is [{ } only])
            throw PositionSetting.Error(only);

        ImmutableArray<SceneSensor> sensors = [.. scenario.Sensors.Select((sensor, i) => Read(sensor, own?[sensor.Name], obstacles[i]))];
        return sensors.Any(sensor => sensor.StartsTracks)
            ? sensors
            : throw PositionSetting.Error(
                "No track could start. At least one sensor must fix a position with one detection, and not have starts_tracks = false.");
    }

    private static IEnumerable<string> NamesOf(ScenarioSensor sensor) => sensor.Components.Select(component => component.Name);

    private static (double, double) ReadInterval(Setting bounds, bool isAngle)
    {
        var ends = Array.ConvertAll(bounds.Items(2, "end of the interval"), end => end.Number());
        bounds.Check(() => Region.Checked((ends[0], ends[1]), isAngle));
        return (ends[0], ends[1]);
    }

    private static DetectionRates ReadSimulated(Setting? world, DetectionRates otherwise) => new(
        TrackingSection.UpTo(1, world?.Child("detection_probability")) ?? otherwise.DetectionProbability,
        TrackingSection.UpTo(TrackingSection.MostTargets, world?.Child("clutter_rate")) ?? otherwise.ClutterRate);

    private SceneSensor Read(ScenarioSensor sensor, Setting? own, string? obstacle)
    {
        var section = own?.Section("region", "detection_probability", "clutter_rate", "period", "offset", "starts_tracks", "simulation");
        section?["simulation"]?.Section("detection_probability", "clutter_rate");
        if (section?["starts_tracks"] is { } wish && wish.Flag() && obstacle is not null)
            throw wish.Error(obstacle);

        var assumed = new DetectionRates(
            Number("detection_probability", Check.DetectionProbability) ?? settings.DetectionProbability,
            Number("clutter_rate", Check.ClutterRate) ?? settings.ClutterRate);
        section?["offset"]?.NotNegative();
        return new(sensor, ReadRegion(sensor, own))
        {
            Assumed = assumed,
            Condition = scenario.Truth.Conditions[scenario.Sensors.IndexOf(sensor)],
            Simulated = ReadSimulated(section?["simulation"], ReadSimulated(table.Child("simulation"), assumed)),
            StartsTracks = obstacle is null && (section?["starts_tracks"]?.Flag() ?? true),
            Period = (section?["period"] ?? table.Child("period"))?.Positive(),
            Schedule = () => new(1 + (StepsIn(section?["offset"]) ?? 0), StepsIn(section?["period"]) ?? 1),
        };

        double? Number(string key, Func<double, double> check) =>
            section?[key] is { } value ? value.Check(() => check(value.Number())) : null;
    }

    // An angle that the nearer of the two regions leaves out goes all the way round.
    private Region ReadRegion(ScenarioSensor sensor, Setting? own)
    {
        own?.Child("region")?.Section([.. NamesOf(sensor)]);
        var shared = table.Child("region");
        var nearer = own?.Child("region") ?? shared;
        var blamed = nearer ?? own ?? table;
        var bounds = NamesOf(sensor).Select((name, i) => sensor.Sensor.Angles.Contains(i)
            ? nearer?.Child(name) is { } sector ? ReadInterval(sector, isAngle: true) : (-Math.PI, Math.PI)
            : ReadInterval(nearer?.Child(name) ?? shared?.Child(name) ?? throw blamed.Error(Missing(name)), isAngle: false));
        var region = new Region(sensor.Sensor, bounds);
        blamed.Check(() => settings with { Volume = region.Volume });
        return region;

        string Missing(string name) => $"{(nearer is null ? "region" : name)} is missing. Say what the sensor {sensor.Name} sees, "
            + $"such as region = {{ {TomlText.Key(name)} = [0, 1000] }}.";
    }

    private int? StepsIn(Setting? duration)
    {
        if (duration is null)
            return null;
        var dt = scenario.RequireSimulation().Dt;
        var steps = duration.Number() / dt;
        return Math.Abs(steps - Math.Round(steps)) <= 1e-9 * steps
            ? (int)Math.Min(Math.Round(steps), Limits.Steps)
            : throw duration.Error(FormattableString.Invariant(
                $"Simulated scans fall on the steps of simulation.dt, which is {dt}. Make this a multiple of that, or shorten the step."));
    }

    // A sensor that fixes no position would start no track, in silence. One that reads inputs cannot be tried without them.
    private string? ObstacleToStarting(Sensor sensor)
    {
        // Stand-ins for a program's code are only described, never run.
        if (scenario.LacksCode)
            return null;
        if (Locator.Obstacle(sensor, [.. position]) is { } obstacle)
            return $"{obstacle}, so no track could start.";

        var (locator, random) = (new Locator(sensor, scenario.Prior, [.. position]), new RandomStream(0));
        var (state, detection) = (new double[scenario.States.Length], new double[sensor.Noise.Size]);
        return sensor.Model.Structure.Inputs.Length > 0 || Enumerable.Range(0, Probes).Any(_ => LocatesATarget())
            ? null
            : "One detection does not fix a position, so no track could start. Check the sensor's measure, "
                + "and that the mean and spread in [state] cover the places where targets appear.";

        bool LocatesATarget()
        {
            var context = new ModelContext(scenario.Prior.Time, 0, new double[scenario.Inputs.Length]);
            scenario.PriorDistribution.Sample(random, state);
            sensor.Model.Evaluate(state, context, detection);
            return locator.Locate([.. detection.Select((value, i) => value + sensor.Noise.Mean(i))], context) is not null;
        }
    }
}
