using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Filters.SigmaPoints;
using Qkf.Filters.Steps;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [filters], a table of settings for each filter.</summary>
internal static class FiltersSection
{
    private static readonly string[] Kinds = [.. FilterKind.All.Select(kind => kind.Name)];
    private static readonly string[] CommonKeys = ["kind", "constants", "baseline"];
    private static readonly string[] UnscentedKeys = ["alpha", "beta", "kappa"];

    public static ImmutableArray<ScenarioFilter> Read(ModelSections scenario)
    {
        var names = new NameRegister();
        var entries = scenario.Root.Require("filters").Entries(1, Limits.Filters, "filters");
        var filters = new List<ScenarioFilter>();
        foreach (var entry in entries)
        {
            names.Claim(Names.Label(entry), $"the filter {entry.Key}", entry);
            var own = entry.Child("constants") is { } constants ? scenario.With(constants) : null;
            var (table, model) = own is null ? (entry, scenario.Model) : (own.Root.Require("filters").Child(entry.Key)!, own.Model);
            var filter = table.Check(() => table.Child("kind")?.Code is null ? ReadKind(table, model) : ReadPipeline(table, model));
            filters.Add(filter with { OwnModel = own?.Model });
        }

        return [.. filters.Zip(entries, (filter, entry) => filter with { Baseline = BaselineOf(filter, entry, filters) })];
    }

    /// <summary>A filter that a program builds. Without the program, an EKF stands in for it.</summary>
    private static ScenarioFilter ReadPipeline(Setting entry, SystemModel model)
    {
        var section = entry.Section([.. CommonKeys, "members"]);
        var kind = section.Require("kind");
        var steps = kind.FromCode<SystemModel, FilterStep>(model, () => Predict.Linearized(model.Dynamics));
        var pipeline = new CustomPipeline(entry.Key, steps, model);
        section.RefuseUnless(pipeline.UsesEnsemble || kind.Code!.Make is null, ["members"], "the pipeline has no ensemble");
        return ScenarioFilter.Of(pipeline, kind.Code!.Name, model, Members(section, model));
    }

    private static ScenarioFilter ReadKind(Setting entry, SystemModel model)
    {
        var section = entry.Section([.. CommonKeys, .. UpdateSettings.Keys, "points", .. UnscentedKeys, "nodes", "members"]);
        var kindName = section["kind"]?.Choice(Kinds) ?? entry.Key;
        var kind = FilterKind.All.FirstOrDefault(kind => kind.Name.Equals(kindName, StringComparison.OrdinalIgnoreCase))
            ?? throw entry.Error($"This filter needs a kind, since its name is not one.{Setting.Hint(kindName, Kinds)}");

        var usesPoints = !kind.IsEnsemble && kind.UpdateMoments != Moments.Linearized;
        section.RefuseUnless(usesPoints, ["points", .. UnscentedKeys, "nodes"], $"the {kind.Name} has no sigma points");
        section.RefuseUnless(kind.IsEnsemble, ["members"], $"the {kind.Name} has no ensemble");

        var (predictMoments, updateMoments) = ReadPoints(section, kind);
        var settings = new UpdateSettings(section, kind, updateMoments);
        var updates = model.Sensors.Select(settings.UpdateFor);
        return new(entry.Key, kind, Predict.Using(model.Dynamics, predictMoments), [.. updates], Members(section, model));
    }

    private static int Members(Section section, SystemModel model) =>
        section["members"]?.Integer(model.Dynamics.Size + 1, Limits.EnsembleMembers) ?? FilterKind.DefaultEnsembleSize;

    /// <summary>The rules for the prediction and for the update. <c>points</c> chooses the second.</summary>
    private static (Moments Predict, Moments Update) ReadPoints(Section section, FilterKind kind)
    {
        var isTuned = UnscentedKeys.Any(key => section[key] is not null);
        var unscented = Moments.Unscented(section["alpha"]?.Positive(), section["beta"]?.Number(), section["kappa"]?.Number());
        var points = section["points"]?.Choice("unscented", "cubature", "fifth-degree", "gauss-hermite") ?? (isTuned ? "unscented" : null);
        section.RefuseUnless(points == "gauss-hermite", ["nodes"], "it counts the points on an axis of points = \"gauss-hermite\"");

        return (isTuned ? unscented : kind.PredictMoments, points switch
        {
            "unscented" => unscented,
            "cubature" => Moments.Cubature,
            "fifth-degree" => Moments.FifthDegree,
            "gauss-hermite" => Moments.GaussHermite(
                section["nodes"]?.Integer(2, GaussHermiteRule.MostPointsPerAxis) ?? UpdateSettings.DefaultNodes),
            _ => kind.UpdateMoments,
        });
    }

    private static string? BaselineOf(ScenarioFilter filter, Setting entry, List<ScenarioFilter> filters)
    {
        if (entry.Child("baseline") is { } named)
            return named.Choice([.. filters.Select(other => other.Name).Where(name => name != filter.Name)]);

        // The linear filter most like this one: of its twin kind if possible, then with its constants, then with its gate.
        return filters
            .Where(other => !IsLinear(filter) && IsLinear(other))
            .OrderByDescending(other => other.Kind == filter.Kind.LinearTwin)
            .ThenByDescending(other => Constants(other).SequenceEqual(Constants(filter)))
            .ThenByDescending(other => other.Updates[0].Gate == filter.Updates[0].Gate)
            .ThenByDescending(other => other.EnsembleSize == filter.EnsembleSize)
            .FirstOrDefault()?.Name;

        static bool IsLinear(ScenarioFilter filter) => filter.Custom is null && filter.Updates[0].Method.Degree == 1;

        static IEnumerable<double> Constants(ScenarioFilter filter) => filter.OwnModel?.Constants.Values ?? [];
    }
}
