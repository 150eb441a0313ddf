using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// A filter, a mode and the truth may each give a constant a value of their own. This says where such a value does not hold, because
/// the key that reads the constant is shared with others. A key that no rule here knows of is taken to be one of those.
/// </summary>
/// <param name="file">The whole scenario.</param>
/// <param name="readers">Its keys that read constants.</param>
internal sealed class OverrideWarnings(Setting file, ConstantReaders readers)
{
    private static readonly Reach Holds = new(true, null);

    /// <summary>The key is another's business, as the truth's keys are to a filter. That is what the override is for.</summary>
    private static readonly Reach Apart = new(false, null);

    private static readonly Reach Shared = Stops("The filters and the truth share that, so change it in [constants].");
    private static readonly Reach SameTable = Stops("Within one table of values, a name stands for its value in [constants].");

    /// <summary>Whether a constant that no key is known to read is really not read.</summary>
    public required bool KnowsEveryReader { get; init; }

    /// <summary>Whether [log] was read with constants that all the filters have as their own.</summary>
    public required bool ReadsLogAsFiltersDo { get; init; }

    public IEnumerable<string> NamesSetBy(string filter) =>
        file.Child("filters")?.Child(filter)?.Child("constants")?.Entries().Select(entry => entry.Key) ?? [];

    public IEnumerable<string> OfFilters() => file.Child("filters")!.Entries()
        .SelectMany(filter => Check(filter.Child("constants"), key => ReachOfFilter(filter.Key, key), IsInConstants));

    /// <summary>Where nothing is simulated, a value from <c>--set</c> that every filter replaces is left with no one to read it.</summary>
    public IEnumerable<string> OfFiltersOnLog() =>
        [.. OfFilters(), .. Hidden([.. file.Child("filters")!.Entries().Select(filter => filter.Child("constants"))], "filter")];

    public IEnumerable<string> OfTruth() => Check(file.Child("simulation")?.Child("constants"), ReachOfTruth, IsInConstants);

    /// <summary>A mode changes [constants] itself, so the values of the filters and the truth that are worked out from it follow.</summary>
    public IEnumerable<string> OfModes()
    {
        var modes = file.Child("tracking")?.Child("modes")?.Items() ?? [];
        return [.. modes.SelectMany(mode => Check(mode, ReachOfMode, _ => true)), .. Hidden(modes, "mode")];
    }

    /// <summary>Null unless the swept key is a constant that can change nothing in a campaign.</summary>
    public string? OfSweep(string swept)
    {
        if (swept.Split('.', StringSplitOptions.TrimEntries) is not ["constants", var name] || !readers.Constants.ContainsKey(name))
            return null;
        var keys = readers.Of(name, _ => true);
        return KnowsEveryReader && keys.TrueForAll(key => key.Steps is ["log", ..])
            ? $"Sweeping {swept} changes nothing: {(keys.Count == 0 ? "no key reads it" : $"a campaign has no use for {Name(keys)}")}."
            : null;
    }

    /// <summary>A fit of the noises reads [constants] alone, and puts numbers where the noises of these sensors were.</summary>
    /// <param name="sensors">Those that were fitted.</param>
    /// <param name="isToTruth">Whether it needed no filter, and so neither the prior nor the dynamics.</param>
    public IEnumerable<string> OfNoiseFit(IReadOnlyCollection<string> sensors, bool isToTruth)
    {
        var tables = file.Child("filters")!.Entries().Append(file.Child("simulation")).Select(table => table?.Child("constants"));
        foreach (var entry in tables.SelectMany(Changes))
        {
            var keys = readers.Of(entry.Key, IsInConstants)
                .ToLookup(key => key.Steps is ["sensors", var name, "noise", ..] && sensors.Contains(name));
            var unheeded = keys[false].Where(key => key.Steps is ["log", ..] or ["sensors", _, "measure" or "noise_scale", ..]
                || (!isToTruth && key.Steps is ["state" or "dynamics", ..])).ToList();
            if (keys[true].Any())
                yield return $"{entry.Path} will no longer hold in {Name(keys[true])}, since the fitted noise is given in numbers.";
            if (unheeded.Count > 0 && entry.Steps is ["filters", ..])
                yield return $"{entry.Path} plays no part in this fit, which read {Name(unheeded)} with [constants]. --set changes those.";
        }
    }

    private static string Name(IEnumerable<Setting> keys) => ConstantReaders.List(keys);

    private static bool IsInConstants(Setting key) => key.Steps is ["constants", _];

    private static bool IsIn(Setting outer, Setting key) => key.Steps.AsSpan().StartsWith(outer.Steps.AsSpan());

    private static Reach Stops(string reason) => new(false, reason);

    private static Reach ReachOfMode(Setting key) => key.Steps switch
    {
        ["dynamics", ..] or ["simulation", "dynamics", ..] => Holds,
        ["tracking", "modes", ..] => Apart,
        _ => Stops("A mode changes only how a target moves, so give that a constant of its own."),
    };

    private static Reach ReachOfTruth(Setting key) => key.Steps switch
    {
        ["state", "time"] => Shared,
        ["state" or "dynamics" or "sensors", ..] or ["simulation", "state" or "dynamics", ..] => Holds,
        ["filters", ..] or ["tracking", "gate_probability" or "confirm_above" or "delete_below" or "gospa", ..] => Apart,
        ["log", ..] => Stops("A simulated log is written in the scenario's own names, units and clock."),
        ["tracking", ..] => Stops("[tracking] reads [constants]; give the simulated rates as numbers in [tracking.simulation]."),
        _ => Shared,
    };

    private Reach ReachOfFilter(string filter, Setting key) => key.Steps switch
    {
        ["filters", var name, ..] => name == filter ? Holds : Apart,
        ["state", "time"] => Shared,
        ["sensors", _, "when"] when file.Child("tracking") is not null => Shared,
        ["sensors", _, "true_noise" or "true_measure" or "when", ..] or ["simulation", "constants" or "state" or "dynamics", ..] => Apart,
        ["tracking", "simulation", ..] or ["tracking", "sensors", _, "simulation", ..] => Apart,
        ["tracking", "gospa" or "period", ..] or ["tracking", "sensors", _, "period" or "offset"] => Shared,
        ["state" or "dynamics" or "sensors" or "tracking", ..] => Holds,
        ["log", ..] => ReadsLogAsFiltersDo ? Holds : Stops("The filters read one log, so choose this one alone with --filters."),
        _ => Shared,
    };

    /// <summary>The constants from <c>--set</c> to which every one of these tables gives a value that does not follow them.</summary>
    private IEnumerable<string> Hidden(Setting?[] tables, string owner) =>
        from constant in file.Child("constants")?.Entries() ?? []
        where constant.WasSet
        let own = tables.Select(table => table?.Child(constant.Key)).ToList()
        where own.Count > 0
            && own.TrueForAll(entry => entry is not null && !readers.Of(constant.Key, IsInConstants).Exists(key => IsIn(entry, key)))
        select $"--set {constant.Path} holds for no {owner}, since each has a value of its own: {Name(own!)}.";

    /// <summary>The entries of a table of values that are dispersed, or differ from [constants].</summary>
    private IEnumerable<Setting> Changes(Setting? table) =>
        (table?.Entries() ?? []).Where(entry => entry.IsTable || entry.Number() != readers.Constants[entry.Key]);

    private IEnumerable<string> Check(Setting? table, Func<Setting, Reach> reachOf, Func<Setting, bool> passesOn)
    {
        var given = (table?.Entries() ?? []).Select(entry => entry.Key).ToHashSet();
        foreach (var entry in Changes(table))
        {
            // A definition that the table replaces reads nothing any more, and "2 * q" for q is the usual way to write a multiple.
            var keys = readers.Of(entry.Key, key => passesOn(key) && !IsReplaced(key))
                .FindAll(key => !IsReplaced(key) && !IsIn(entry, key));
            var reaches = keys.ToLookup(key => IsIn(table!, key) ? SameTable : reachOf(key));
            foreach (var stopped in reaches.Where(reach => reach.Key.Obstacle is not null))
                yield return $"{entry.Path} does not hold in {Name(stopped)}. {stopped.Key.Obstacle}";
            if (KnowsEveryReader && reaches.All(reach => reach.Key == Apart))
            {
                var cause = keys.Count == 0 ? "no key reads it" : $"it does not hold in {Name(keys)}";
                yield return $"{entry.Path} changes nothing: {cause}.";
            }
        }

        bool IsReplaced(Setting key) => IsInConstants(key) && given.Contains(key.Key);
    }

    /// <summary>Whether a value holds in a key; and if the user would expect it to, why it does not.</summary>
    private sealed record Reach(bool IsHeld, string? Obstacle);
}
