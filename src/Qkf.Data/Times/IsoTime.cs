namespace Qkf.Data.Times;

/// <summary>
/// Reads ISO 8601 dates and times, extended, basic or ordinal, and their year-first relatives. Most dated logs are in these forms, and
/// the framework's parser is several times slower, drops nanoseconds and knows no day of the year.
/// </summary>
internal ref struct IsoTime(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> rest = text;

    /// <param name="text">Such as <c>2025-03-01T12:00:00.25+01:00</c>, <c>2025/03/01 12:00</c> or <c>2025-060T12:00:00</c>.</param>
    /// <param name="instant">Nanoseconds since 1970. A time without a zone is taken to be in UTC.</param>
    /// <param name="hasZone">Whether it had one.</param>
    public static bool TryDate(ReadOnlySpan<char> text, out Int128 instant, out bool hasZone)
    {
        var reader = new IsoTime(text);
        (long time, long offset, instant, hasZone) = (0, 0, 0, false);
        if (!reader.Date(out var date) || (reader.Skip("Tt _:") && !reader.Time(out time)))
            return false;
        hasZone = !reader.rest.IsEmpty;
        if (hasZone && !reader.Zone(out offset))
            return false;
        instant = Nanoseconds.Of(date) + time - offset;
        return date.Year is > 1 and < 9999 || Nanoseconds.ToDate(instant) is not null;
    }

    /// <summary>A time with no date, which must have its seconds, since <c>12:30</c> could be minutes and seconds as well.</summary>
    public static bool TryTimeOfDay(ReadOnlySpan<char> text, out long nanoseconds)
    {
        var reader = new IsoTime(text);
        return reader.Time(out nanoseconds) && reader.rest is "" or "Z" && text.Count(':') == 2;
    }

    private bool Date(out DateTime date)
    {
        date = default;
        if (!Field(4, 9999, "-/.:", out var year) || year == 0)
            return false;
        if (rest.Length == 3 || rest.IndexOfAnyExceptInRange('0', '9') == 3)
        {
            var isDay = Field(3, DateTime.IsLeapYear(year) ? 366 : 365, "", out var ordinal) && ordinal > 0;
            date = isDay ? new DateTime(year, 1, 1).AddDays(ordinal - 1) : date;
            return isDay;
        }

        if (!Field(2, 12, "-/.:", out var month) || !Field(2, 31, "", out var day))
            return false;
        if (month == 0 || day == 0 || day > DateTime.DaysInMonth(year, month))
            return false;
        date = new(year, month, day);
        return true;
    }

    private bool Time(out long nanoseconds)
    {
        (var second, nanoseconds) = (0, 0);
        if (!Field(2, 24, ":", out var hour) || !Field(2, 59, ":", out var minute))
            return false;
        var hasSeconds = HasDigit();
        if (hasSeconds && !Field(2, 60, "", out second))
            return false;

        nanoseconds = ((((hour * 60L) + minute) * 60) + second) * Nanoseconds.PerSecond;
        if (hasSeconds && Skip(".,"))
        {
            var digits = rest.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : rest.Length;
            nanoseconds += Nanoseconds.OfFraction(rest[..digits]);
            rest = rest[digits..];
        }

        return nanoseconds <= Nanoseconds.PerDay;
    }

    private bool Zone(out long offset)
    {
        (var minutes, offset) = (0, 0);
        Skip(" ");
        if (rest is "Z" or "z" or "UTC" or "GMT")
            return true;
        var sign = rest is ['-' or '\u2212', ..] ? -1 : 1;
        if (!Skip("+-\u2212") || !Field(2, 23, ":", out var hours) || (HasDigit() && !Field(2, 59, "", out minutes)))
            return false;
        offset = sign * ((hours * 60L) + minutes) * 60 * Nanoseconds.PerSecond;
        return rest.IsEmpty;
    }

    /// <summary>Reads a number of fixed width, and then one of the separators if it is there.</summary>
    private bool Field(int digits, int most, string separators, out int value)
    {
        for (value = 0; digits > 0; digits--, rest = rest[1..])
        {
            if (!HasDigit())
                return false;
            value = (10 * value) + rest[0] - '0';
        }

        Skip(separators);
        return value <= most;
    }

    private readonly bool HasDigit() => !rest.IsEmpty && char.IsAsciiDigit(rest[0]);

    private bool Skip(string letters)
    {
        var isThere = !rest.IsEmpty && letters.Contains(rest[0], StringComparison.Ordinal);
        rest = isThere ? rest[1..] : rest;
        return isThere;
    }
}
