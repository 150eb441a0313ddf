using System.Globalization;

namespace Qkf.Data.Times;

/// <summary>What the times that were read from a file count from.</summary>
/// <param name="Origin">In nanoseconds on the file's own clock: what was subtracted from each time. Zero leaves them as written.</param>
/// <param name="HasDates">Whether that clock is the calendar, which starts in 1970.</param>
internal readonly record struct TimeScale(Int128 Origin, bool HasDates)
{
    public static TimeScale From(DateTimeOffset date) => new(Nanoseconds.Of(date.UtcDateTime), HasDates: true);

    /// <summary>The instant of time zero, if there is one.</summary>
    public DateTimeOffset? Date => HasDates && Nanoseconds.ToDate(Origin) is { } date ? new DateTimeOffset(date) : null;

    /// <summary>What to add to a time of this scale to have it in <paramref name="other"/>.</summary>
    public double OffsetTo(TimeScale other) => Nanoseconds.ToSeconds(Origin - other.Origin);

    /// <summary>The same clock, counted from another moment.</summary>
    public TimeScale StartingAt(double time) => this with { Origin = Origin + Nanoseconds.OfSeconds(time) };

    /// <summary>A time as its file has it, for a message.</summary>
    public string Describe(double time) =>
        StartingAt(time).Date is { } date
            ? Nanoseconds.ToIso(date.UtcDateTime)
            : (time + Nanoseconds.ToSeconds(Origin)).ToString("G15", CultureInfo.InvariantCulture);

    public string Describe(double from, double to) => from == to ? Describe(from) : $"{Describe(from)} to {Describe(to)}";
}
