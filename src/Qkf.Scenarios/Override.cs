using System.Globalization;
using Qkf.Data;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios;

/// <summary>Applies <c>--set KEY=VALUE</c> to a scenario before it is checked, so that a changed value is checked like any other.</summary>
internal static class Override
{
    // Ways to say the same thing: setting one takes the place of the others.
    public static readonly string[] Spreads = ["variance", "std", "covariance"];

    public static void Apply(TableNode document, string assignment)
    {
        var origin = new Origin($"--set {Setting.Shorten(assignment)}");
        if (assignment.Split('=', 2, StringSplitOptions.TrimEntries) is not [var key, { Length: > 0 } text])
            throw origin.Error("Write KEY=VALUE, such as simulation.steps=60.");

        var path = key.Replace("]", "", StringComparison.Ordinal)
            .Split(['.', '['], StringSplitOptions.TrimEntries)
            .Select(part => part.Trim('"'))
            .ToArray();
        if (path.Contains("") || path.Length > Limits.TomlDepth)
            throw origin.Error("The key must be a dotted path, such as simulation.steps or state.mean[0].");

        RefuseMisspelling(document, path, origin);
        RefuseMissingList(document, key, path, origin);
        var parent = path[..^1].Aggregate<string, Node>(document, (node, part) => Enter(node, part, origin));
        var value = ReadValue(text, origin);
        if (parent is not TableNode table)
        {
            var (items, index) = Locate(parent, path[^1], origin);
            items[index] = value;
            return;
        }

        table.Entries[path[^1]] = value;
        if (path is ["state", _] or ["simulation", "state" or "constants", _, ..] or ["sensors", _, "noise" or "true_noise", ..]
            && path is not ["simulation", "constants", _] && Spreads.Contains(path[^1]))
        {
            foreach (var rival in Spreads.Where(spread => spread != path[^1]))
                table.Entries.Remove(rival);
        }
    }

    /// <summary>A misspelt constant would be defined and never read, and a misspelt sensor would start a new one.</summary>
    private static void RefuseMisspelling(TableNode document, string[] path, Origin origin)
    {
        if (path is not (["constants", _] or ["sensors", _, not "measure", ..]))
            return;
        string[] known = [.. (document.Entries.GetValueOrDefault(path[0]) as TableNode)?.Entries.Keys.AsEnumerable() ?? []];
        if (!known.Contains(path[1]))
            throw origin.Error($"There is no {Setting.Quote(path[1])} among the scenario's {path[0]}.{Setting.Hint(path[1], known)}");
    }

    /// <summary>Entering a key that is not there makes it a table, which would then get the position as a key.</summary>
    private static void RefuseMissingList(TableNode document, string key, string[] path, Origin origin)
    {
        var list = key.Split('[')[0];
        var depth = list.Count('.') + 1;
        var found = path.Take(depth).Aggregate<string, Node?>(
            document, (node, part) => node is TableNode table ? table.Entries.GetValueOrDefault(part) : node);
        if (found is null && depth < path.Length && path[depth].All(char.IsAsciiDigit))
            throw origin.Error($"The scenario has no list {list}. Set it whole first, as in --set '{list}=[...]'.");
    }

    private static Node Enter(Node node, string part, Origin origin)
    {
        if (node is TableNode table)
            return table.Open(part, origin);
        var (items, index) = Locate(node, part, origin);
        return items[index];
    }

    private static (List<Node> Items, int Index) Locate(Node node, string part, Origin origin) =>
        node is CodeNode ? throw origin.Error($"The program makes this value, so it has no {Setting.Quote(part)} to set. Replace it whole.")
        : node is not ListNode list ? throw origin.Error($"{Setting.Quote(part)} cannot be set inside a single value.")
        : int.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var index) && index < list.Items.Count
            ? (list.Items, index)
        : throw origin.Error($"{Setting.Quote(part)} is not a position in this list, whose {list.Items.Count} entries count from 0.");

    private static Node ReadValue(string text, Origin origin)
    {
        try
        {
            return new TomlReader(_ => origin).Read($"value = {text}").Entries is { Count: 1 } entries
                ? entries["value"]
                : throw origin.Error("Give one value.");
        }
        catch (InputException) when (text[0] is not ('[' or '{' or '"' or '\''))
        {
            // A shell strips the quotes from points="unscented", so what is not TOML is text.
            return new ScalarNode(origin, text);
        }
    }
}
