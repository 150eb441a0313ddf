using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml;

namespace Qkf.Data.Times;

/// <summary>Times of day, and durations as pandas, Python, MATLAB, .NET and ISO 8601 write them.</summary>
internal static partial class ClockText
{
    private const int Longest = 60;

    /// <param name="text">Such as <c>08:30:00.25</c>, <c>8:30 AM</c>, <c>0 days 00:00:01.5</c>, <c>1.5 sec</c> or <c>PT1.5S</c>.</param>
    /// <param name="followsDate">Beside a date, <c>12:30</c> can only be hours and minutes.</param>
    public static ParsedTime? Parse(ReadOnlySpan<char> text, bool followsDate) =>
        (IsoTime.TryTimeOfDay(text, out var nanoseconds) ? nanoseconds : text.Length > Longest ? null : Other(text.ToString(), followsDate))
            is { } value ? new(TimeForm.Clock, value) : null;

    private static Int128? Other(string text, bool followsDate)
    {
        if (DaysAndClock().Match(text) is { Success: true } clock)
        {
            var seconds = (((Whole("hours") * 60) + Whole("minutes")) * 60) + Whole("seconds");
            var time = ((Int128)seconds * Nanoseconds.PerSecond) + Nanoseconds.OfFraction(clock.Groups["fraction"].ValueSpan);
            return (clock.Groups["minus"].Success ? -1 : 1) * (((Int128)Whole("days") * Nanoseconds.PerDay) + time);
        }

        if (NumberAndUnit().Match(text) is { Success: true } amount)
        {
            var number = decimal.Parse(amount.Groups["number"].Value.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture);
            return TimeUnit.Named(amount.Groups["unit"].Value) is { } unit && Math.Abs(number) < 1e28m / unit.Length
                ? (Int128)Math.Round(number * unit.Length)
                : null;
        }

        if (IsoDuration().IsMatch(text))
            return (Int128)XmlConvert.ToTimeSpan(text).Ticks * TimeSpan.NanosecondsPerTick;
        return (text.EndsWith("M", StringComparison.OrdinalIgnoreCase)
            ? DateText.ParseExact(text, "h:mm:ss tt") ?? DateText.ParseExact(text, "h:mm tt")
            : followsDate ? DateText.ParseExact(text, "H:mm")
            : null)?.Value;

        long Whole(string group) =>
            clock.Groups[group] is { Success: true } digits ? long.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : 0;
    }

    // In "-1 days +23:59:59" the sign is that of the days alone.
    [GeneratedRegex(
        @"^((?<days>-?[0-9]{1,7}) ?(days?|d),? ?\+?|(?<minus>-)?((?<days>[0-9]{1,7})[.:])?)"
        + @"(?<hours>[0-9]{1,7}):(?<minutes>[0-5][0-9]):(?<seconds>[0-5][0-9])([.,](?<fraction>[0-9]+))?\z")]
    private static partial Regex DaysAndClock();

    // A comma before three digits could part thousands.
    [GeneratedRegex(@"^(?<number>[+-]?[0-9]{1,19}((\.|,(?![0-9]{3}(?![0-9])))[0-9]+)?([eE](-[0-9]{1,2}|\+?0?[0-9]))?) ?(?<unit>\p{L}+)\z")]
    private static partial Regex NumberAndUnit();

    // Months and years have no fixed length.
    [GeneratedRegex(@"^-?P(?=.)([0-9]{1,6}D)?(T(?=.)([0-9]{1,7}H)?([0-9]{1,9}M)?([0-9]{1,9}(\.[0-9]+)?S)?)?\z")]
    private static partial Regex IsoDuration();
}
