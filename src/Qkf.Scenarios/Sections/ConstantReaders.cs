using System.Collections;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Which keys of a scenario read which of its constants.</summary>
internal sealed class ConstantReaders
{
    private const int MostNamed = 3;

    private readonly Lazy<ILookup<string, Setting>> readers;

    /// <param name="computed">The values that were worked out from the constants.</param>
    /// <param name="constants">The scenario's own.</param>
    public ConstantReaders(IEnumerable<Setting> computed, IReadOnlyDictionary<string, double> constants)
    {
        Constants = constants;
        readers = new(() => computed.SelectMany(NamesIn, (key, name) => (key, name)).ToLookup(use => use.name, use => use.key));
    }

    public IReadOnlyDictionary<string, double> Constants { get; }

    /// <summary>Keys as a message lists them.</summary>
    public static string List(IEnumerable<Setting> keys) => keys.Select(key => key.Path).Distinct().ToArray() switch
    {
        [var only] => only,
        { Length: > MostNamed } many => $"{string.Join(", ", many[..MostNamed])} and {many.Length - MostNamed} more",
        var few => $"{string.Join(", ", few[..^1])} and {few[^1]}",
    };

    /// <summary>The constant that a key gives a value to, in [constants] or for a filter or the truth; or null.</summary>
    public static string? DefinedBy(Setting key) => key.Steps switch
    {
        ["constants", var name] => name,
        ["simulation", "constants", var name, ..] => name,
        ["filters", _, "constants", var name] => name,
        _ => null,
    };

    /// <summary>The constants that such keys name.</summary>
    public IEnumerable<string> ReadBy(Func<Setting, bool> isWanted) =>
        readers.Value.Where(keys => keys.Any(isWanted)).Select(keys => keys.Key);

    /// <summary>The keys that read a constant, or one that is defined by it.</summary>
    /// <param name="constant">Its name.</param>
    /// <param name="passesOn">Whether to go on to the readers of what a key defines, in place of that key.</param>
    public List<Setting> Of(string constant, Func<Setting, bool> passesOn)
    {
        List<string> names = [constant];
        var (seen, found) = (names.ToHashSet(), new List<Setting>());
        for (var i = 0; i < names.Count; i++)
        {
            foreach (var key in readers.Value[names[i]])
            {
                if (DefinedBy(key) is not { } defined || !passesOn(key))
                    found.Add(key);
                else if (seen.Add(defined))
                    names.Add(defined);
            }
        }

        return found;
    }

    private IEnumerable<string> NamesIn(Setting key)
    {
        if (key.Code is null)
            return ExpressionParser.NamesIn(key.Text()).Where(Constants.ContainsKey).Distinct();

        // A program's part is a pure function of the constants, so it can be made once more to see which it asks for.
        var watched = new Watched(Constants);
        (key.Code.Make as Func<IReadOnlyDictionary<string, double>, object>)?.Invoke(watched);
        return watched.AskedFor;
    }

    private sealed class Watched(IReadOnlyDictionary<string, double> values) : IReadOnlyDictionary<string, double>
    {
        public HashSet<string> AskedFor { get; } = [];

        public int Count => values.Count;

        public IEnumerable<string> Keys => values.Keys;

        public IEnumerable<double> Values => Keys.Select(name => this[name]);

        public double this[string key] => TryGetValue(key, out var value) ? value : values[key];

        public bool ContainsKey(string key) => values.ContainsKey(key);

        public bool TryGetValue(string key, out double value)
        {
            AskedFor.Add(key);
            return values.TryGetValue(key, out value);
        }

        public IEnumerator<KeyValuePair<string, double>> GetEnumerator() => Keys.Zip(Values, KeyValuePair.Create).GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
