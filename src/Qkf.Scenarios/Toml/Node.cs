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

internal sealed record ListNode(Origin Origin, List<Node> Items) : Node(Origin);

/// <summary>A table, whose keys keep the order in which they were written.</summary>
internal sealed record TableNode(Origin Origin) : Node(Origin)
{
    public OrderedDictionary<string, Node> Entries { get; } = new(StringComparer.Ordinal);

    /// <summary>The value of a key, which becomes an empty table if it had none.</summary>
    public Node Open(string key, Origin origin) => Entries.TryGetValue(key, out var node) ? node : Entries[key] = new TableNode(origin);
}
