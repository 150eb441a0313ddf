using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Qkf.Data.Times;

/// <summary>Which comes first in a date such as <c>01/02/2026</c>.</summary>
internal enum DayOrder
{
    MonthFirst,
    DayFirst,
}

internal enum TimeForm
{
    Number,

    /// <summary>A time of day, or a duration.</summary>
    Clock,
    Date,
    DateWithZone,
}

/// <param name="Form">How it was written.</param>
/// <param name="Value">Nanoseconds, which for a date count from 1970.</param>
internal readonly record struct ParsedTime(TimeForm Form, Int128 Value)
{
    public bool IsDate => Form is TimeForm.Date or TimeForm.DateWithZone;
}

/// <summary>
/// Dates in any spelling. The framework's parser reads them, but it guesses freely, so it sees only shapes that have one meaning.
/// </summary>
internal static partial class DateText
{
    private const int Longest = 100;
    private const string OrdinalDate = "yyyyDDD";
    private const string CalendarDate = "yyyyMMdd";
    private const string CTime = "ddd MMM d HH:mm:ss yyyy";
    private const DateTimeStyles Styles =
        DateTimeStyles.AdjustToUniversal | DateTimeStyles.AllowWhiteSpaces | DateTimeStyles.NoCurrentDateDefault;

    private static readonly SearchValues<char> Zeros = SearchValues.Create("0-/:.,T Z");
    private static readonly DateTimeFormatInfo MonthFirst = DateTimeFormatInfo.InvariantInfo;
    private static readonly DateTimeFormatInfo DayFirst = new() { ShortDatePattern = "dd/MM/yyyy" };

    public static ParsedTime? ParseIso(ReadOnlySpan<char> text) =>
        text.ContainsAnyExceptInRange('0', '9') && IsoTime.TryDate(text, out var instant, out var hasZone)
            ? new(hasZone ? TimeForm.DateWithZone : TimeForm.Date, instant)
            : null;

    /// <summary>A date with a year of four digits. One that ends in its year needs <paramref name="order"/>, or a month's name.</summary>
    public static ParsedTime? Parse(ReadOnlySpan<char> text, DayOrder? order)
    {
        if (ParseIso(text) is { } iso)
            return iso;
        if (text.Length > Longest || !(HasYearLast(text) ? order is not null : YearFirstOrMonthName().IsMatch(text)))
            return null;
        var whole = WithoutFraction(text, out var fraction).Replace("UTC", "GMT", StringComparison.Ordinal);
        var culture = order == DayOrder.DayFirst && HasYearLast(text) ? DayFirst : MonthFirst;
        return DateTime.TryParse(whole, culture, Styles, out var date) || DateTime.TryParseExact(whole, CTime, culture, Styles, out date)
            ? Of(date, fraction)
            : null;
    }

    /// <summary>
    /// By a .NET pattern. The seconds may have any fraction, whatever the pattern says, and one with no date reads a clock.
    /// The framework has no letter for the day of the year, so a pattern may also start with <c>yyyyDDD</c>.
    /// </summary>
    public static ParsedTime? ParseExact(ReadOnlySpan<char> text, string pattern)
    {
        if (text.Length > Longest)
            return null;
        if (pattern.StartsWith(OrdinalDate, StringComparison.Ordinal))
            return ByMonth(text) is { } dated ? ParseExact(dated, PatternByMonth(pattern)) : null;
        var fraction = 0L;
        if (pattern.Contains(":ss", StringComparison.Ordinal))
        {
            text = WithoutFraction(text, out fraction);
            pattern = FractionInPattern().Replace(pattern, "");
        }
        else if (Packed().IsMatch(pattern) && Number().IsMatch(text))
        {
            // A program that took the digits for a number has dropped the zeros in front, and those after the mark.
            pattern = pattern.Split('.', ',')[0];
            if (text.IndexOfAny('.', ',') is >= 0 and var mark && (pattern[^1] == 's' || !text[(mark + 1)..].ContainsAnyExcept('0')))
            {
                fraction = Nanoseconds.OfFraction(text[(mark + 1)..]);
                text = text[..mark];
            }

            text = text.ToString().PadLeft(pattern.Length, '0');
        }

        return !DateTime.TryParseExact(text, pattern, MonthFirst, Styles, out var date) ? null
            : date.Ticks < TimeSpan.TicksPerDay ? new(TimeForm.Clock, (date.Ticks * TimeSpan.NanosecondsPerTick) + fraction)
            : Of(date, fraction);
    }

    /// <summary>Why a pattern cannot be used, or null.</summary>
    public static string? FaultOf(string pattern)
    {
        var example = new DateTime(2026, 3, 14, 15, 9, 26, DateTimeKind.Utc);
        if (pattern.StartsWith(OrdinalDate, StringComparison.Ordinal))
            pattern = PatternByMonth(pattern);
        try
        {
            var letters = Literals().Replace(pattern, "");
            return letters.Contains('%', StringComparison.Ordinal) || letters.AsSpan().ContainsAny('Y', 'D', 'S') || pattern.Length < 2
                    ? "This is not a .NET pattern"
                : letters.Contains('y', StringComparison.Ordinal) && !letters.Contains('M', StringComparison.Ordinal)
                    && letters.Contains('d', StringComparison.Ordinal) ? "There is no month, which is MM (mm is the minute)"
                : letters.AsSpan().ContainsAny('M', 'd') && !letters.Contains('y', StringComparison.Ordinal) ? "There is no year"
                : letters.Contains('h', StringComparison.Ordinal) && !letters.Contains('t', StringComparison.Ordinal)
                    ? "hh counts to 12, and needs tt for AM or PM (HH counts to 24)"
                : ParseExact(example.ToString(FractionInPattern().Replace(pattern, ""), MonthFirst), pattern) is null
                    ? "This pattern cannot read the times that it writes"
                : null;
        }
        catch (FormatException)
        {
            return "This is not a .NET pattern";
        }
    }

    /// <summary>The parts of a pattern for a date column and for the time column beside it.</summary>
    public static (string? Date, string? Clock) Split(string? pattern) => pattern?.IndexOfAny(['H', 'h']) switch
    {
        null or < 0 => (pattern, null),
        0 => (null, pattern),
        int hour => (pattern[..hour].TrimEnd(' ', 'T', '\'', ','), pattern[hour..]),
    };

    /// <summary>The pattern of a recent date that is written as digits alone, such as 20260301083000; otherwise null.</summary>
    public static string? CompactPattern(ReadOnlySpan<char> text) =>
        text is ['1', '9', ..] or ['2', '0', ..] && (text.IndexOfAny('.', ',') is >= 0 and var mark ? mark : text.Length) is var digits
            && digits is 8 or 12 or 14 or 17 && "yyyyMMddHHmmssfff"[..digits] is var pattern && ParseExact(text, pattern) is not null
            ? pattern
            : null;

    /// <summary>Whether it is all zeros, as a clock that is not yet set may write in any form.</summary>
    public static bool IsZero(ReadOnlySpan<char> text) => text is ['0', ..] && !text.ContainsAnyExcept(Zeros);

    public static bool HasYearLast(ReadOnlySpan<char> text) => YearLast().IsMatch(text);

    /// <summary>The order that a date which ends in its year proves. Dates with points put the day first wherever they are used.</summary>
    public static DayOrder? OrderOf(ReadOnlySpan<char> text) =>
        !HasYearLast(text) ? null
        : text[..3].Contains('.') || Parse(text, DayOrder.MonthFirst) is null ? DayOrder.DayFirst
        : Parse(text, DayOrder.DayFirst) is null ? DayOrder.MonthFirst
        : null;

    /// <summary>The patterns that would read an ambiguous time, each in another way.</summary>
    public static IEnumerable<string> PatternsFor(string text)
    {
        string[] dates = ["d/M/yyyy", "M/d/yyyy", "d/M/yy", "M/d/yy", "yy/M/d", "d/MMM/yy", "d/MMM/yyyy"];
        string[] clocks = ["", " H:mm", " H:mm:ss", " h:mm tt", " h:mm:ss tt", "'T'H:mm:ss", " H:mm:ssK"];
        var separator = WithoutFraction(text.AsSpan(0, Math.Min(text.Length, Longest)), out _)
            .FirstOrDefault(letter => letter is '/' or '-' or '.', ' ');
        var patterns = dates.Select(date => date.Replace('/', separator))
            .SelectMany(date => clocks.Select(clock => date + clock).Append($"H:mm:ss {date}"))
            .Concat(["H:mm", "mm:ss"])
            .Where(pattern => ParseExact(text, pattern) is not null)
            .DistinctBy(pattern => (pattern[0], ParseExact(text, pattern)));

        // A pattern of single letters also reads padded numbers, but people know the padded one better.
        return patterns.Select(pattern => SingleField().Replace(pattern, "$0$0") is var padded && text.StartsWith('0')
            && ParseExact(text, padded) is not null ? padded : pattern);
    }

    private static string PatternByMonth(string pattern) => CalendarDate + pattern[OrdinalDate.Length..];

    /// <summary>Text that starts with a year and its day, such as 2026032, as 20260201; or null if there is no such day.</summary>
    private static string? ByMonth(ReadOnlySpan<char> text)
    {
        if (text.Length < OrdinalDate.Length || !int.TryParse(text[..OrdinalDate.Length], NumberStyles.None, MonthFirst, out var digits))
            return null;
        var (year, day) = Math.DivRem(digits, 1000);
        return year >= 1 && day >= 1 && day <= (DateTime.IsLeapYear(year) ? 366 : 365)
            ? string.Concat(new DateOnly(year, 1, 1).AddDays(day - 1).ToString(CalendarDate, MonthFirst), text[OrdinalDate.Length..])
            : null;
    }

    private static ParsedTime Of(DateTime date, long fraction) =>
        new(date.Kind == DateTimeKind.Utc ? TimeForm.DateWithZone : TimeForm.Date, Nanoseconds.Of(date) + fraction);

    // The framework keeps only seven digits of it.
    private static string WithoutFraction(ReadOnlySpan<char> text, out long fraction)
    {
        fraction = 0;
        foreach (var match in Fraction().EnumerateMatches(text))
        {
            fraction = Nanoseconds.OfFraction(text.Slice(match.Index + 1, match.Length - 1));
            return string.Concat(text[..match.Index], text[(match.Index + match.Length)..]);
        }

        return text.ToString();
    }

    [GeneratedRegex(@"(?<=:[0-9]{2})[.,][0-9]+")]
    private static partial Regex Fraction();

    [GeneratedRegex(@"(?<=:ss)[.,][fF]+")]
    private static partial Regex FractionInPattern();

    [GeneratedRegex(@"^(yy|MM(?!M)|dd(?!d)|HH|mm|ss|f)+((?<=ss)[.,][fF]+)?\z")]
    private static partial Regex Packed();

    [GeneratedRegex(@"^[0-9]+([.,][0-9]*)?\z")]
    private static partial Regex Number();

    [GeneratedRegex(@"'[^']*'|""[^""]*""|\\.")]
    private static partial Regex Literals();

    [GeneratedRegex("(?<![dMHh])[dMHh](?![dMHh])")]
    private static partial Regex SingleField();

    [GeneratedRegex(@"^[0-9]{1,2}([/.-])[0-9]{1,2}\1[0-9]{4}(?![0-9])")]
    private static partial Regex YearLast();

    [GeneratedRegex(
        @"^[0-9]{4}([/.-])[0-9]{1,2}\1[0-9]{1,2}(?![0-9])"
        + @"|^(?=.*(?:^|[^0-9.:+])(?<![:][0-9]{2} ?-)[12][0-9]{3}(?![0-9])).*(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex YearFirstOrMonthName();
}
