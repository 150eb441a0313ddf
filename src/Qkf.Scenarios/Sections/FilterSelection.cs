using Qkf.Filters;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Decides which tables [filters] holds, before they are read.</summary>
internal static class FilterSelection
{
    private static readonly Origin Option = new("--filters");

    /// <summary>A scenario that names no filter compares the two cheapest.</summary>
    public static void AddDefaults(TableNode document)
    {
        if (document.Open("filters", document.Origin) is TableNode { Entries.Count: 0 } filters)
        {
            filters.Open("ekf", document.Origin);
            filters.Open("qekf", document.Origin);
        }
    }

    /// <summary>Keeps the chosen filters, in the order chosen. A kind that the scenario does not define gets default settings.</summary>
    public static void Keep(TableNode document, IEnumerable<string> chosen)
    {
        var defined = (TableNode)document.Entries["filters"];
        string[] known = [.. defined.Entries.Keys.Union(FilterKind.All.Select(kind => kind.Name))];
        var kept = new TableNode(Option);
        foreach (var name in chosen.Select(name => name.Trim()))
        {
            var match = known.FirstOrDefault(candidate => candidate.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw Option.Error($"{Setting.Quote(name)} is neither a filter of the scenario nor a kind.{Setting.Hint(name, known)}");
            if (!kept.Entries.TryAdd(match, defined.Open(match, Option)))
                throw Option.Error($"{Setting.Quote(name)} is listed twice.");
        }

        document.Entries["filters"] = kept;
    }
}
