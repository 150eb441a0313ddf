namespace Qkf.Data.Times;

/// <summary>What the numbers in a time column count.</summary>
/// <param name="Name">As the key <c>time_unit</c> spells it.</param>
/// <param name="Length">In nanoseconds.</param>
/// <param name="Words">Its other spellings, with the one for messages first.</param>
internal sealed record TimeUnit(string Name, long Length, params string[] Words)
{
    public static readonly TimeUnit Second = new("s", Nanoseconds.PerSecond, "seconds", "second", "secs", "sec");

    /// <summary>A spreadsheet's serial date: days since 30 December 1899.</summary>
    public static readonly TimeUnit Excel = new("excel", Nanoseconds.PerDay, "a spreadsheet's serial dates");

    public static readonly IReadOnlyList<TimeUnit> All =
    [
        new("ns", 1, "nanoseconds", "nanosecond", "nanosec", "nanos", "nsecs", "nsec"),
        new("us", 1_000, "microseconds", "microsecond", "micros", "usec", "\u00B5s", "\u03BCs"),
        new("ms", 1_000_000, "milliseconds", "millisecond", "millis", "msec"),
        Second,
        new("min", 60 * Nanoseconds.PerSecond, "minutes", "minute", "mins"),
        new("h", 3600 * Nanoseconds.PerSecond, "hours", "hour", "hrs", "hr"),
        new("d", Nanoseconds.PerDay, "days", "day"),
        new("week", 7 * Nanoseconds.PerDay, "weeks"),
        Excel,
    ];

    private static readonly string[] DateWords = ["date", "datum", "fecha", "stamp", "utc", "serial", "excel"];

    public static TimeUnit? Named(string word) =>
        All.FirstOrDefault(unit => unit != Excel && unit.Words.Prepend(unit.Name).Contains(word, StringComparer.OrdinalIgnoreCase));

    /// <summary>The unit in which a number would be a recent date, if there is one. Serial dates need the header to suggest one.</summary>
    public static TimeUnit? OfStamp(double value, string header) =>
        All.FirstOrDefault(unit => unit.IsUnixTime(value * unit.Length / Nanoseconds.PerSecond))
        ?? (value is > 20_000 and < 80_000 && DateWords.Any(word => header.Contains(word, StringComparison.OrdinalIgnoreCase))
            ? Excel
            : null);

    /// <summary>The unit that ends a header such as <c>time (ms)</c>, <c>t_ms</c>, <c>TimeUS</c> or <c>TimeNanos</c>.</summary>
    public static TimeUnit? OfHeader(string header)
    {
        var words = header.TrimEnd(')', ']', ' ');
        var last = words[(words.LastIndexOfAny(['(', '[', ' ', '_', '/', '.']) + 1)..];
        return last.Length < words.Length && Named(last) is { } unit
            ? unit
            : last is [.., 'e' or 'p', 'U' or 'M' or 'N', 'S' or 's'] ? Named(last[^2..])
            : All.FirstOrDefault(
                known => known.Words.Any(word => word.Length > 4 && last.EndsWith(word, StringComparison.OrdinalIgnoreCase)));
    }

    /// <summary>Whether a count of this unit that comes to <paramref name="seconds"/> is taken for a date: from 1989 to 2103.</summary>
    public bool IsUnixTime(double seconds) => Length <= Nanoseconds.PerSecond && seconds is > 6e8 and < 4.2e9;
}
