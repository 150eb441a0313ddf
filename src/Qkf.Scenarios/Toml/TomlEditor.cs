using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Qkf.Scenarios.Toml;

/// <summary>Changes the text of a TOML file as little as it can to make it say what a document says. Every comment is kept.</summary>
internal sealed partial class TomlEditor
{
    // Joins the parts of a path. A key cannot hold it unescaped, and a scenario's names cannot hold it at all.
    private const char Separator = '\0';

    private readonly string text;
    private readonly TableNode original;
    private readonly TableNode target;
    private readonly List<(int Start, int End, string Text)> edits = [];
    private readonly StringBuilder newTables = new();

    // The paths that have a line of their own, and where and under what dotted prefix a key can be added to each table.
    private readonly HashSet<string> assigned = [];
    private readonly Dictionary<string, (int Offset, string Prefix)> openings = [];
    private readonly HashSet<string> headed = [];

    private TomlEditor(string text, TableNode target)
    {
        (this.text, this.target) = (text, target);
        original = Read(text);
    }

    /// <param name="text">Valid TOML, with <c>\n</c> for line ends.</param>
    /// <param name="target">What it should say.</param>
    public static string Rewrite(string text, TableNode target) => new TomlEditor(text.EndsWith('\n') ? text : text + "\n", target).Apply();

    /// <summary>Whether a text holds just these values, in whatever order and layout.</summary>
    public static bool Says(string text, TableNode document) => IsSame(Read(text), document);

    private static TableNode Read(string text) => new TomlReader(line => new("The changed scenario", line)).Read(text);

    private static bool IsSame(Node? a, Node? b) => (a, b) switch
    {
        (TableNode x, TableNode y) =>
            x.Entries.Count == y.Entries.Count && x.Entries.All(entry => IsSame(entry.Value, y.Entries.GetValueOrDefault(entry.Key))),
        (ListNode x, ListNode y) => x.Items.Count == y.Items.Count && x.Items.Zip(y.Items, IsSame).All(same => same),
        _ => a is not null && b is not null && TomlText.Value(a) == TomlText.Value(b),
    };

    /// <summary>A value as it is written into a file, where a list of tables takes a line for each.</summary>
    private static string Format(Node value) => value is ListNode { Items: [TableNode, _, ..] items }
        ? $"[\n{string.Concat(items.Select(item => $"    {TomlText.Value(item)},\n"))}]"
        : TomlText.Value(value);

    private static string Join(IEnumerable<string> path) => string.Join(Separator, path);

    private static string Dotted(IEnumerable<string> path) => string.Join('.', path.Select(TomlText.Key));

    private static Node? Find(Node? node, IEnumerable<string> path) => path.Aggregate(node, (parent, part) => parent switch
    {
        TableNode table => table.Entries.GetValueOrDefault(part),
        ListNode list when int.TryParse(part, CultureInfo.InvariantCulture, out var index) => list.Items.ElementAtOrDefault(index),
        _ => null,
    });

    [GeneratedRegex(""""
        """(?:\\.|[^\\])*?"""|'''.*?'''|"(?:\\.|[^"\\])*"|'[^']*'|(?<comment>#[^\n]*)
        """", RegexOptions.Singleline)]
    private static partial Regex StringOrComment();

    private string Apply()
    {
        var document = SyntaxParser.Parse(text);
        openings[""] = (0, "");
        EditPairs(document.KeyValues, []);
        var arrays = new Dictionary<string, int>();
        foreach (var header in document.Tables)
            EditTable(header, PathOf(header, arrays));
        AddMissing(target, []);

        var (result, copied) = (new StringBuilder(), 0);
        foreach (var (start, end, replacement) in edits.OrderBy(edit => edit.Start).ThenBy(edit => edit.End))
        {
            result.Append(text, copied, start - copied).Append(replacement);
            copied = end;
        }

        return result.Append(text, copied, text.Length - copied).Append(newTables).ToString();
    }

    /// <summary>A header's path, with the position in each list of tables that it passes through.</summary>
    private static string[] PathOf(TableSyntaxBase header, Dictionary<string, int> arrays)
    {
        var (parts, path) = (TomlReader.PartsOf(header.Name!), new List<string>());
        foreach (var (index, part) in parts.Index())
        {
            path.Add(part);
            if (header is TableArraySyntax && index == parts.Length - 1)
                arrays[Join(path)] = arrays.GetValueOrDefault(Join(path), -1) + 1;
            if (arrays.TryGetValue(Join(path), out var position))
                path.Add(position.ToString(CultureInfo.InvariantCulture));
        }

        return [.. path];
    }

    private void EditTable(TableSyntaxBase header, string[] path)
    {
        if (Find(target, path) is TableNode)
        {
            openings[Join(path)] = (NextLine(header.CloseBracket!.Span.End.Offset), "");
            headed.Add(Join(path));
        }
        else
        {
            Remove(header.OpenBracket!.Span.Start.Offset, header.CloseBracket!.Span.End.Offset + 1);
        }

        EditPairs(header.Items, path);
    }

    private void EditPairs(IEnumerable<KeyValueSyntax> pairs, string[] table)
    {
        foreach (var pair in pairs)
        {
            string[] key = TomlReader.PartsOf(pair.Key!), path = [.. table, .. key];
            var (start, valueStart, end) = (pair.Key!.Span.Start.Offset, pair.Value!.Span.Start.Offset, pair.Value.Span.End.Offset + 1);
            if (Find(target, path) is not { } value)
            {
                Remove(start, end);
            }
            else if (assigned.Add(Join(path)) && !IsSame(value, Find(original, path)))
            {
                edits.Add((LineStart(start), LineStart(start), CommentsIn(valueStart, end)));
                edits.Add((valueStart, end, Format(value)));
            }

            for (var depth = 0; depth < key.Length; depth++)
                openings[Join([.. table, .. key[..depth]])] = (NextLine(end), depth == 0 ? "" : Dotted(key[..depth]) + ".");
        }
    }

    private void AddMissing(TableNode table, string[] path)
    {
        var hasOpening = openings.TryGetValue(Join(path), out var opening);
        var (lines, children) = (new StringBuilder(), new List<(TableNode Table, string[] Path)>());
        foreach (var (key, value) in table.Entries.Where(entry => !assigned.Contains(Join([.. path, entry.Key]))))
        {
            string[] own = [.. path, key];
            if (value is ListNode list && headed.Contains(Join([.. own, "0"])))
                children.AddRange(list.Items.Cast<TableNode>().Select((item, i) => (item, (string[])[.. own, $"{i}"])));
            else if (value is TableNode child && (Find(original, own) is TableNode || TakesHeader(own)))
                children.Add((child, own));
            else
                lines.Append(CultureInfo.InvariantCulture, $"{opening.Prefix}{TomlText.Key(key)} = {Format(value)}\n");
        }

        if (hasOpening)
            edits.Add((opening.Offset, opening.Offset, lines.ToString()));
        else if (lines.Length > 0 || table.Entries.Count == 0)
            newTables.Append("\n[").Append(Dotted(path)).Append("]\n").Append(lines);
        foreach (var (child, own) in children)
            AddMissing(child, own);
    }

    /// <summary>[log] and [filters.ekf] are written with headers, and a noise inline.</summary>
    private static bool TakesHeader(string[] path) => path is [_] or ["filters" or "sensors", _];

    /// <summary>Removes a pair or a header. Its line goes too, unless a comment is left on it.</summary>
    private void Remove(int start, int end)
    {
        var rest = text[end..NextLine(end)].TrimStart(' ', '\t');
        edits.Add((LineStart(start), NextLine(end), CommentsIn(start, end) + (rest == "\n" ? "" : rest)));
    }

    /// <summary>The comments inside a value that is about to go, each on a line of its own.</summary>
    private string CommentsIn(int start, int end) => string.Concat(
        StringOrComment().Matches(text[start..end]).Where(match => match.Groups["comment"].Success).Select(match => match.Value + "\n"));

    private int LineStart(int offset) => text.AsSpan(0, offset).LastIndexOf('\n') + 1;

    private int NextLine(int offset) => text.IndexOf('\n', offset) + 1;
}
