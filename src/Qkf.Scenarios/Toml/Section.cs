namespace Qkf.Scenarios.Toml;

/// <summary>A table whose keys have been checked against those that it may hold.</summary>
internal sealed class Section(Setting table)
{
    public Setting? this[string key] => table.Child(key);

    public Setting Require(string key) => this[key] ?? throw table.Error($"{key} is missing.");

    /// <summary>The one of several rival keys that is given, if any is.</summary>
    public Setting? AtMostOne(params string[] keys) => keys.Select(key => this[key]).OfType<Setting>().ToArray() switch
    {
        [var first, var second, ..] => throw second.Error($"Give {first.Key} or {second.Key}, not both."),
        var given => given.FirstOrDefault(),
    };

    public void RefuseUnless(bool applies, string[] keys, string reason)
    {
        if (!applies && keys.Select(key => this[key]).FirstOrDefault(setting => setting is not null) is { } stray)
            throw stray.Error($"This would have no effect: {reason}. Remove it.");
    }

    public Setting RequireOne(params string[] keys) => AtMostOne(keys) ?? throw table.Error($"Give one of {string.Join(", ", keys)}.");
}
