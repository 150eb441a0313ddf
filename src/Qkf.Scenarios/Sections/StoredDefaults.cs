using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;
using Qkf.Tracking;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Writes out the defaults that are in force, so that a stored scenario keeps its meaning if a later release changes one. What no key
/// can state, such as the sigma points of a kind, is fixed by <c>format</c>.
/// </summary>
/// <remarks>
/// 0.1.0 stored none of them, and no <c>format</c>. A release that changes a default must give its old value to the scenarios that 0.1.0
/// stored; the upgrade tests hold it to that.
/// </remarks>
internal static class StoredDefaults
{
    public const int SimulatedTargets = 10;
    public const double GospaOrder = 2;

    /// <summary>A copy of a scenario's settings with the defaults added, each after the keys that were given.</summary>
    public static TableNode AddTo(TableNode settings, IEnumerable<ScenarioFilter> filters)
    {
        var document = settings.Copy();
        Add(document, "format", ModelSections.Format);
        foreach (var filter in filters)
        {
            if (Table(Table(document, "filters"), filter.Name) is { } table)
                AddToFilter(table, filter);
        }

        if (Table(document, "tracking") is { } tracking)
            AddToTracking(tracking);
        return document;
    }

    /// <summary>
    /// Writes out which components of each sensor are angles. Code says that only while its program runs, and a report needs it later.
    /// </summary>
    public static TableNode WithAngles(this TableNode document, IEnumerable<ScenarioSensor> sensors)
    {
        foreach (var sensor in sensors.Where(each => !each.Sensor.Angles.IsEmpty))
        {
            var table = Table(Table(document, "sensors"), sensor.Name)!;
            var names = sensor.Sensor.Angles.Select(index => new ScalarNode(table.Origin, sensor.Components[index].Name));
            table.Entries.TryAdd("angles", new ListNode(table.Origin, [.. names]));
        }

        return document;
    }

    private static void AddToFilter(TableNode table, ScenarioFilter filter)
    {
        if (filter.Custom?.UsesEnsemble ?? filter.Kind.IsEnsemble)
            Add(table, "members", filter.EnsembleSize);
        if (filter.Custom is not null)
            return;

        var update = filter.Updates[0];
        if (table.Entries.GetValueOrDefault("points") is ScalarNode { Value: "gauss-hermite" })
            Add(table, "nodes", UpdateSettings.DefaultNodes);
        if (filter.Kind.IsQuadratic)
            Add(table, "degree", update.Method.Degree);
        if (!filter.Kind.IsMixture)
            Add(table, "sequential", UpdateSettings.IsSequentialByDefault(update.Method.Degree ?? 1));
        if (!filter.Kind.IsLinear)
        {
            Add(table, "safeguard", update.Safeguard);
            Add(table, "shadow", update.Shadow);
        }
    }

    private static void AddToTracking(TableNode table)
    {
        var defaults = new TrackerSettings();
        Add(table, "detection_probability", defaults.DetectionProbability);
        Add(table, "clutter_rate", defaults.ClutterRate);
        Add(table, "birth_rate", defaults.BirthRate);
        Add(table, "survival_probability", defaults.SurvivalProbability);
        Add(table, "unseen_survival_probability", defaults.UnseenSurvivalProbability);
        Add(table, "mode_switch_probability", defaults.ModeSwitchProbability);
        Add(table, "gate_probability", defaults.GateProbability);
        Add(table, "confirm_above", defaults.ConfirmAbove);
        Add(table, "delete_below", defaults.DeleteBelow);
        Add(table, "association", defaults.Association == AssociationMethod.GlobalNearestNeighbour ? "gnn" : "jpda");
        if (Table(table, "gospa") is { } gospa)
            Add(gospa, "order", GospaOrder);
        if (table.Open("simulation", table.Origin) is TableNode simulation)
            Add(simulation, "targets", SimulatedTargets);
    }

    private static TableNode? Table(TableNode? parent, string key) => parent?.Entries.GetValueOrDefault(key) as TableNode;

    private static void Add(TableNode table, string key, object? value)
    {
        if (value is not null)
            table.Entries.TryAdd(key, new ScalarNode(table.Origin, value is int whole ? (long)whole : value));
    }
}
