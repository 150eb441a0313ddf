using Qkf.Data;

namespace Qkf.Scenarios.Toml;

/// <summary>Where a value was written: a line of a file, or an option on the command line.</summary>
internal readonly record struct Origin(string Source, int? Line = null)
{
    public InputException Error(string message) => new(Source, Line, message);
}

/// <summary>A TOML value that remembers where it was written.</summary>
internal abstract record Node(Origin Origin);

/// <summary>A string, a <see cref="long"/>, a <see cref="double"/> or a Boolean. A date is kept as its text.</summary>
internal sealed record ScalarNode(Origin Origin, object Value) : Node(Origin);

/// <summary>A value that a program makes. In text it stands as <c>"&lt;code NAME&gt;"</c>.</summary>
/// <param name="Origin">The scenario that it belongs to.</param>
/// <param name="Name">Which of the program's parts it is.</param>
/// <param name="Make">Makes the value. It is null where a scenario is read without its program, only to describe results.</param>
internal sealed record CodeNode(Origin Origin, string Name, Delegate? Make) : Node(Origin)
{
    public string Text => $"<code {Name}>";

    /// <summary>The name in a text that <see cref="Text"/> gave.</summary>
    public static string? NameIn(string text) =>
        text.StartsWith("<code ", StringComparison.Ordinal) && text[^1] == '>' ? text[6..^1] : null;
}

internal sealed record ListNode(Origin Origin, List<Node> Items) : Node(Origin);

/// <summary>A table, whose keys keep the order in which they were written.</summary>
internal sealed record TableNode(Origin Origin) : Node(Origin)
{
    public OrderedDictionary<string, Node> Entries { get; } = new(StringComparer.Ordinal);

    /// <summary>The value of a key, which becomes an empty table if it had none.</summary>
    public Node Open(string key, Origin origin) => Entries.TryGetValue(key, out var node) ? node : Entries[key] = new TableNode(origin);

    /// <summary>The single values in this table and in the tables within it. Those in lists are left out.</summary>
    public IEnumerable<Node> Leaves() => Entries.Values.SelectMany(node => node is TableNode table ? table.Leaves() : [node]);

    /// <summary>A deep copy, in which <paramref name="replace"/> may put another value in place of each that is not in a list.</summary>
    public TableNode Copy(Func<Node, Node>? replace = null)
    {
        var copy = new TableNode(Origin);
        foreach (var (key, node) in Entries)
            copy.Entries[key] = node is TableNode table ? table.Copy(replace) : replace?.Invoke(CopyOf(node)) ?? CopyOf(node);
        return copy;
    }

    private static Node CopyOf(Node node) => node switch
    {
        TableNode table => table.Copy(),
        ListNode list => new ListNode(list.Origin, list.Items.ConvertAll(CopyOf)),
        _ => node,
    };
}
