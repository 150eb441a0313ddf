using Qkf.Scenarios.Models;
using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Qkf.Scenarios.Toml;

/// <summary>Turns Tomlyn's syntax tree into nodes, keeping the line of each.</summary>
internal sealed class TomlReader(Func<int, Origin> originOfLine)
{
    private const int LongestComplaint = 200;

    private static readonly TomlSerializerOptions Options = new() { MaxDepth = Limits.TomlDepth };

    public TableNode Read(string text)
    {
        var document = Parse(text);
        var root = new TableNode(originOfLine(1) with { Line = null });
        Fill(root, document.KeyValues);
        foreach (var header in document.Tables)
        {
            var origin = OriginOf(header.Name!.Span);
            var (parent, key) = Descend(root, header.Name);
            if (header is TableArraySyntax)
            {
                parent.Entries.TryAdd(key, new ListNode(origin, []));
                (parent.Entries[key] as ListNode)?.Items.Add(new TableNode(origin));
            }

            Fill(OpenTable(parent, key, origin), header.Items);
        }

        return root;
    }

    public static string[] PartsOf(KeySyntax dotted) => [NameOf(dotted.Key), .. dotted.DotKeys.Select(part => NameOf(part.Key))];

    private static TableNode OpenTable(TableNode parent, string key, Origin origin) => parent.Open(key, origin) switch
    {
        TableNode table => table,
        ListNode { Items: [.., TableNode last] } => last,
        _ => throw origin.Error($"{TomlText.Key(key)} already has a value, so it cannot be a table too."),
    };

    private static string NameOf(BareKeyOrStringValueSyntax? key) =>
        key is BareKeySyntax bare ? bare.Key!.Text! : ((StringValueSyntax)key!).Value!;

    private DocumentSyntax Parse(string text)
    {
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text, Options);
        }
        catch (TomlException)
        {
            throw originOfLine(TomlSlips.DeepestLine(text)).Error($"Lists and tables are nested more than {Limits.TomlDepth} levels deep.");
        }

        // One slip causes more further down, and they are not reported in order.
        var errors = document.Diagnostics.Where(message => message.Kind == DiagnosticMessageKind.Error);
        if (errors.MinBy(message => message.Span.Start.Line) is not { } first)
            return document;
        var cure = TomlSlips.Cure(text.Split('\n').ElementAtOrDefault(first.Span.Start.Line) ?? "");
        throw OriginOf(first.Span).Error($"This is not valid TOML: {Setting.Shorten(first.Message, LongestComplaint).TrimEnd('.')}.{cure}");
    }

    private Origin OriginOf(SourceSpan span) => originOfLine(span.Start.Line + 1);

    /// <summary>The table that a dotted key leads into, and the key's last part.</summary>
    private (TableNode Parent, string Key) Descend(TableNode table, KeySyntax dotted)
    {
        var origin = OriginOf(dotted.Span);
        var parts = PartsOf(dotted);
        if (parts.Length > Limits.TomlDepth)
            throw origin.Error($"A key may have at most {Limits.TomlDepth} dotted parts.");
        return (parts[..^1].Aggregate(table, (parent, part) => OpenTable(parent, part, origin)), parts[^1]);
    }

    private TableNode Fill(TableNode table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var origin = OriginOf(pair.Key!.Span);
            var (parent, key) = Descend(table, pair.Key);
            if (!parent.Entries.TryAdd(key, Convert(pair.Value!, origin)))
                throw origin.Error($"{TomlText.Key(key)} is given twice. Keep one.");
        }

        return table;
    }

    private Node Convert(ValueSyntax value, Origin origin) => value switch
    {
        ArraySyntax list => new ListNode(origin, [.. list.Items.Select(item => Convert(item.Value!, OriginOf(item.Value!.Span)))]),
        InlineTableSyntax table => Fill(new TableNode(origin), table.Items.Select(item => item.KeyValue!)),
        IntegerValueSyntax integer => new ScalarNode(origin, integer.Value),
        FloatValueSyntax number => new ScalarNode(origin, number.Value),
        BooleanValueSyntax flag => new ScalarNode(origin, flag.Value),
        StringValueSyntax text => new ScalarNode(origin, text.Value!),
        _ => new ScalarNode(origin, ((DateTimeValueSyntax)value).Token!.Text!),
    };
}
