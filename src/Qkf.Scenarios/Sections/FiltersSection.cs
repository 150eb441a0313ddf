using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Filters.SigmaPoints;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [filters], a table of settings for each filter.</summary>
internal static class FiltersSection
{
    private static readonly string[] Kinds = [.. FilterKind.All.Select(kind => kind.Name)];
    private static readonly string[] UnscentedKeys = ["alpha", "beta", "kappa"];

    public static ImmutableArray<ScenarioFilter> Read(Setting table, Dynamics dynamics, IReadOnlyList<ScenarioSensor> sensors)
    {
        var names = new NameRegister();
        var filters = new List<ScenarioFilter>();
        foreach (var entry in table.Entries(1, Limits.Filters, "filters"))
        {
            names.Claim(Names.Label(entry), $"the filter {entry.Key}", entry);
            filters.Add(entry.Check(() => ReadFilter(entry, dynamics, sensors)));
        }

        return [.. filters.Select(filter => filter with { Baseline = BaselineOf(filter, filters) })];
    }

    private static ScenarioFilter ReadFilter(Setting entry, Dynamics dynamics, IReadOnlyList<ScenarioSensor> sensors)
    {
        var section = entry.Section(["kind", "safeguard", "gate", "points", .. UnscentedKeys, "nodes", "members"]);
        var kindName = section["kind"]?.Choice(Kinds) ?? entry.Key;
        var kind = FilterKind.All.FirstOrDefault(kind => kind.Name.Equals(kindName, StringComparison.OrdinalIgnoreCase))
            ?? throw entry.Error($"This filter needs a kind, since its name is not one.{Setting.Hint(kindName, Kinds)}");

        var usesPoints = !kind.IsEnsemble && kind.UpdateMoments != Moments.Linearized;
        RefuseUnless(usesPoints, section, ["points", .. UnscentedKeys, "nodes"], $"the {kind.Name} has no sigma points");
        RefuseUnless(kind.IsEnsemble, section, ["members"], $"the {kind.Name} has no ensemble");

        var (predictMoments, updateMoments) = ReadPoints(section, kind);
        var gate = section["gate"]?.Positive();
        var safeguard = section["safeguard"]?.Flag() ?? true;
        var updates = sensors.Select(sensor => kind.IsQuadratic
            ? Update.Quadratic(sensor.Sensor, updateMoments) with { Gate = gate, Safeguard = safeguard }
            : Update.Linear(sensor.Sensor, updateMoments) with { Gate = gate });
        var members = section["members"]?.Integer(dynamics.Size + 1, Limits.EnsembleMembers) ?? FilterKind.DefaultEnsembleSize;
        return new(entry.Key, kind, Predict.Using(dynamics, predictMoments), [.. updates], members);
    }

    /// <summary>The rules for the prediction and for the update. <c>points</c> chooses the second.</summary>
    private static (Moments Predict, Moments Update) ReadPoints(Section section, FilterKind kind)
    {
        var isTuned = UnscentedKeys.Any(key => section[key] is not null);
        var unscented = Moments.Unscented(section["alpha"]?.Positive(), section["beta"]?.Number(), section["kappa"]?.Number());
        var points = section["points"]?.Choice("unscented", "cubature", "fifth-degree", "gauss-hermite") ?? (isTuned ? "unscented" : null);
        RefuseUnless(points == "gauss-hermite", section, ["nodes"], "it counts the points on an axis of points = \"gauss-hermite\"");

        return (isTuned ? unscented : kind.PredictMoments, points switch
        {
            "unscented" => unscented,
            "cubature" => Moments.Cubature,
            "fifth-degree" => Moments.FifthDegree,
            "gauss-hermite" => section["nodes"] is { } nodes
                ? Moments.GaussHermite(nodes.Integer(2, GaussHermiteRule.MostPointsPerAxis))
                : Moments.GaussHermite(),
            _ => kind.UpdateMoments,
        });
    }

    private static void RefuseUnless(bool applies, Section section, string[] keys, string reason)
    {
        if (!applies && keys.Select(key => section[key]).FirstOrDefault(setting => setting is not null) is { } stray)
            throw stray.Error($"This would have no effect: {reason}. Remove it.");
    }

    /// <summary>The linear filter most like a quadratic one: of its twin kind if possible, then with its gate.</summary>
    private static string? BaselineOf(ScenarioFilter filter, List<ScenarioFilter> filters) => filters
        .Where(other => filter.Kind.IsQuadratic && !other.Kind.IsQuadratic)
        .OrderByDescending(other => other.Kind == filter.Kind.LinearTwin)
        .ThenByDescending(other => other.Updates[0].Gate == filter.Updates[0].Gate)
        .ThenByDescending(other => other.EnsembleSize == filter.EnsembleSize)
        .FirstOrDefault()?.Name;
}
