using Qkf.Data.Reading;
using Qkf.Data.Text;

namespace Qkf.Scenarios.Logs;

/// <summary>Finds names that are told apart, but that a reader would take for one.</summary>
internal sealed class LookAlikes
{
    private readonly Dictionary<string, string> firstSpellings = new(StringComparer.Ordinal);
    private (string First, string Second) example;
    private int count;

    /// <summary>Takes each name once.</summary>
    public void Add(string name)
    {
        var folded = Spelling.Fold(name);
        if (!firstSpellings.TryAdd(folded, name) && count++ == 0)
            example = (firstSpellings[folded], name);
    }

    /// <param name="things">What the names are of, to start a sentence.</param>
    public IEnumerable<string> Warnings(string things)
    {
        if (count == 0)
            return [];
        var how = example.First.Equals(example.Second, StringComparison.OrdinalIgnoreCase) ? "letter case" : "how an accent is composed";
        return
        [
            $"{things} {TablePlace.Quote(example.First)} and {TablePlace.Quote(example.Second)} differ only in {how}, and were taken as two"
                + $"{(count > 1 ? $", as were {count - 1} more" : "")}. If they are one, spell them alike.",
        ];
    }
}
