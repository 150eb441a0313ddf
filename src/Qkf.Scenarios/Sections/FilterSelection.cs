using Qkf.Filters.Steps;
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
    public static void Keep(TableNode document, IEnumerable<string> chosen, IReadOnlyList<CodeNode> programKinds)
    {
        var defined = (TableNode)document.Entries["filters"];
        string[] known =
            [.. defined.Entries.Keys.Union(programKinds.Select(kind => kind.Name)).Union(FilterKind.All.Select(kind => kind.Name))];
        var kept = new TableNode(Option);
        foreach (var name in chosen.Select(name => name.Trim()))
        {
            var match = known.FirstOrDefault(candidate => candidate.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw Option.Error($"{Setting.Quote(name)} is neither a filter of the scenario nor a kind.{Setting.Hint(name, known)}");
            if (!kept.Entries.TryAdd(match, defined.Open(match, Option)))
                throw Option.Error($"{Setting.Quote(name)} is listed twice.");
        }

        // A filter whose baseline is left out is compared with what remains.
        foreach (var filter in kept.Entries.Values.OfType<TableNode>())
        {
            if (filter.Entries.GetValueOrDefault("baseline") is ScalarNode { Value: string other } && !kept.Entries.ContainsKey(other))
                filter.Entries.Remove("baseline");
        }

        document.Entries["filters"] = kept;
        Bind(document, programKinds);
    }

    /// <summary>The kinds that a scenario's own filters bring with them from a program.</summary>
    public static IEnumerable<CodeNode> KindsIn(TableNode document) =>
        (document.Entries.GetValueOrDefault("filters") as TableNode)?.Leaves().OfType<CodeNode>() ?? [];

    /// <summary>Gives a program's code to each filter that asks for one of its kinds, by <c>kind</c> or by its own name.</summary>
    public static void Bind(TableNode document, IReadOnlyList<CodeNode> programKinds)
    {
        foreach (var (name, node) in (document.Entries["filters"] as TableNode)?.Entries ?? [])
        {
            if (node is not TableNode filter)
                continue;
            var wanted = filter.Entries.TryGetValue("kind", out var given) ? (given as ScalarNode)?.Value as string : name;
            if (programKinds.FirstOrDefault(kind => kind.Name.Equals(wanted, StringComparison.OrdinalIgnoreCase)) is { } code)
                filter.Entries["kind"] = code with { Origin = filter.Origin };
        }
    }
}
