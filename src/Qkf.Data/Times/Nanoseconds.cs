using System.Globalization;

namespace Qkf.Data.Times;

/// <summary>
/// Times are whole nanoseconds until an origin is subtracted, because a double holds a stamp since 1970 to only 240 ns. Dates count
/// from 1970 in UTC.
/// </summary>
internal static class Nanoseconds
{
    public const long PerSecond = 1_000_000_000;
    public const long PerDay = 86_400 * PerSecond;

    public static Int128 Of(DateTime utc) => (Int128)(utc.Ticks - DateTime.UnixEpoch.Ticks) * TimeSpan.NanosecondsPerTick;

    public static Int128 OfSeconds(double seconds)
    {
        var whole = Math.Truncate(Math.Clamp(seconds, -1e27, 1e27));
        return ((Int128)whole * PerSecond) + (long)Math.Round(seconds % 1 * PerSecond);
    }

    public static double ToSeconds(Int128 span) =>
        Int128.Abs(span) < 1L << 53
            ? (long)span / (double)PerSecond
            : (double)(span / PerSecond) + ((long)(span % PerSecond) / (double)PerSecond);

    /// <summary>Null for an instant outside the calendar.</summary>
    public static DateTime? ToDate(Int128 instant) =>
        (instant / TimeSpan.NanosecondsPerTick) + DateTime.UnixEpoch.Ticks is var ticks && ticks >= 0 && ticks <= DateTime.MaxValue.Ticks
            ? new DateTime((long)ticks, DateTimeKind.Utc)
            : null;

    /// <summary>The value of the digits after a second's decimal mark.</summary>
    public static long OfFraction(ReadOnlySpan<char> digits)
    {
        var value = 0L;
        for (var place = 0; place < 9; place++)
            value = (10 * value) + (place < digits.Length ? digits[place] - '0' : 0);
        return value;
    }

    /// <summary>Adds an offset to a time, and rounds away the error of the sum, since both are whole nanoseconds.</summary>
    public static double Shift(double seconds, double offset) =>
        offset == 0 ? seconds
        : seconds + offset is var sum && Math.Abs(sum) < 1e6 ? Math.Round(sum * PerSecond) / PerSecond
        : sum;

    public static string ToIso(DateTime utc) => utc.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFF'Z'", CultureInfo.InvariantCulture);
}
