namespace Qkf.Data.Reading;

/// <summary>
/// Reads ISO 8601 dates and times, extended or basic, and their year-first relatives. The framework's parser also guesses at
/// <c>01/02/2024</c>, and is several times slower.
/// </summary>
internal ref struct IsoTime(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> rest = text;

    /// <param name="text">Such as <c>2025-03-01T12:00:00.25+01:00</c>, <c>2025/03/01 12:00</c> or <c>20250301T120000Z</c>.</param>
    /// <param name="ticks">The instant in UTC. A time without a zone is taken to be in UTC.</param>
    /// <param name="hasZone">Whether it had one.</param>
    public static bool TryDate(ReadOnlySpan<char> text, out long ticks, out bool hasZone)
    {
        var reader = new IsoTime(text);
        (long time, long offset, ticks, hasZone) = (0, 0, 0, false);
        if (!reader.Date(out var date) || (reader.Skip("Tt ") && !reader.Time(out time)))
            return false;
        hasZone = !reader.rest.IsEmpty;
        if (hasZone && !reader.Zone(out offset))
            return false;
        ticks = date + time - offset;
        return ticks >= 0 && ticks <= DateTime.MaxValue.Ticks;
    }

    /// <summary>A time with no date, which must have its seconds, since <c>12:30</c> could be minutes and seconds as well.</summary>
    public static bool TryTimeOfDay(ReadOnlySpan<char> text, out long ticks)
    {
        var reader = new IsoTime(text);
        return reader.Time(out ticks) && reader.rest is "" or "Z" && text.Count(':') == 2;
    }

    private bool Date(out long ticks)
    {
        ticks = 0;
        if (!Field(4, 9999, "-/.", out var year) || !Field(2, 12, "-/.", out var month) || !Field(2, 31, "", out var day))
            return false;
        if (year == 0 || month == 0 || day == 0 || day > DateTime.DaysInMonth(year, month))
            return false;
        ticks = new DateTime(year, month, day).Ticks;
        return true;
    }

    private bool Time(out long ticks)
    {
        (var second, ticks) = (0, 0);
        if (!Field(2, 24, ":", out var hour) || !Field(2, 59, ":", out var minute))
            return false;
        var hasSeconds = HasDigit();
        if (hasSeconds && !Field(2, 60, "", out second))
            return false;

        ticks = ((((hour * 60L) + minute) * 60) + second) * TimeSpan.TicksPerSecond;
        if (hasSeconds && Skip(".,"))
        {
            for (var worth = TimeSpan.TicksPerSecond / 10; HasDigit(); worth /= 10, rest = rest[1..])
                ticks += (rest[0] - '0') * worth;
        }

        return ticks <= TimeSpan.TicksPerDay;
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
        offset = sign * ((hours * 60L) + minutes) * TimeSpan.TicksPerMinute;
        return rest.IsEmpty;
    }

    /// <summary>Reads so many digits, and then one of the separators if it is there.</summary>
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
