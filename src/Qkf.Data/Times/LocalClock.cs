namespace Qkf.Data.Times;

/// <summary>Turns a zone's local times into UTC. In the hour that autumn repeats, the rows' order tells which pass is meant.</summary>
internal sealed class LocalClock(TimeZoneInfo zone)
{
    // Zones change their offsets at whole quarters of an hour.
    private const long Quarter = 900 * Nanoseconds.PerSecond;

    // One zone for each rule of summer time that many people live under.
    private static readonly string[] Examples =
    [
        "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney", "Pacific/Auckland", "America/Santiago",
    ];

    private (Int128 Start, long[] Offsets) quarter = (Int128.MinValue / 2, []);
    private Int128? previous;
    private Int128 lastStep;
    private bool hasRepeats;

    /// <summary>Whether the first row is in the repeated hour, and no later row has shown it to be in the first pass.</summary>
    public bool StartIsInDoubt { get; private set; }

    /// <summary>Null if this machine does not know the name.</summary>
    public static TimeZoneInfo? Find(string name) => TimeZoneInfo.TryFindSystemTimeZoneById(name, out var found) ? found : null;

    /// <summary>A zone whose clocks showed this time twice, or skipped it.</summary>
    public static string? ZoneThatChangesAt(Int128 local, bool skips) =>
        Examples.FirstOrDefault(name => Find(name) is { } each && OffsetsAt(each, local).Length == (skips ? 0 : 2));

    /// <summary>Null for a time that the zone's clocks skipped.</summary>
    public Int128? ToUtc(Int128 local)
    {
        if (local < quarter.Start || local >= quarter.Start + Quarter)
            quarter = (local - (((local % Quarter) + Quarter) % Quarter), OffsetsAt(zone, local));
        if (quarter.Offsets is not [var summer, ..])
            return null;

        var (utc, second) = (local - summer, local - quarter.Offsets[^1]);
        if (previous is not { } before)
        {
            StartIsInDoubt = second != utc;
        }
        else
        {
            // Late rows are less likely than gaps. In an hourly log that has one row for each time, the second pass repeats the first.
            var repeatsHour = utc == before && !hasRepeats && lastStep == second - utc;
            if (second != utc && (3 * (before - utc) >= Int128.Abs(second - before) || repeatsHour))
                (utc, StartIsInDoubt) = (second, false);
            (lastStep, hasRepeats) = (utc - before, hasRepeats || utc == before);
        }

        return previous = utc;
    }

    /// <summary>In nanoseconds, the largest first.</summary>
    private static long[] OffsetsAt(TimeZoneInfo zone, Int128 local)
    {
        var time = DateTime.SpecifyKind(Nanoseconds.ToDate(local) ?? default, DateTimeKind.Unspecified);
        TimeSpan[] offsets = zone.IsInvalidTime(time) ? []
            : zone.IsAmbiguousTime(time) ? zone.GetAmbiguousTimeOffsets(time)
            : [zone.GetUtcOffset(time)];
        return [.. offsets.Select(offset => offset.Ticks * TimeSpan.NanosecondsPerTick).OrderDescending()];
    }
}
