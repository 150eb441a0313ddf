namespace Qkf.Data.Times;

/// <summary>
/// Weighs whether a column's numbers are a clock's digits run together, as NMEA's 234259 is 23:42:59. They are if every one can be
/// read so, and the steps that leap where a minute or a day ends become like their neighbours.
/// </summary>
/// <param name="pattern">The fields, as <c>time_format</c> gives them.</param>
internal sealed class PackedClock(string pattern)
{
    private const double Day = 86_400;
    private const double Month = 365.25 / 12 * Day;

    private (double Number, double Count) previous = (double.NaN, double.NaN);
    private (double Number, double Count) lastStep = (double.NaN, double.NaN);
    private double longestPlainStep = double.NaN;
    private int evened;
    private int spoiled;

    public string Pattern => pattern;

    /// <summary>The first step that the pattern evens out.</summary>
    public ClockStep Example { get; private set; }

    public bool PassesMidnight { get; private set; }

    /// <summary>Small numbers fit by chance, as when a log pauses from 59 to 100, so they must do so twice.</summary>
    public bool IsLikely => evened > spoiled && (evened > 1 || Example.From >= 1000 * PerSecond || IsPadded);

    /// <summary>Whether the first number is written with zeros in front, to the pattern's length.</summary>
    public bool IsPadded { get; private init; }

    // What the last digit counts.
    private double PerSecond => pattern[^1] == 'f' ? SizeOf('f') : 1;

    private double Tick => pattern[^1] switch { 'm' => 60, 'H' => 3600, 'd' or 'D' => Day, 'M' => Month, _ => 1 / PerSecond };

    /// <summary>The patterns to weigh for a column that starts with this cell, the likelier first.</summary>
    public static List<PackedClock> Candidates(ReadOnlySpan<char> first)
    {
        var digits = first.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : first.Length;
        var padded = first is ['0', >= '0' and <= '9', ..] ? digits : 0;
        string[] patterns = ["HHmmss", "HHmmssff", "HHmmssfff", "yyMMddHHmmss", "yyyyMMddHH", "yyMMdd", "yyyyDDD", "yyyyMM"];
        return [.. (digits switch { < 3 => patterns.Append("HHmm"), 3 or 4 => patterns.Prepend("HHmm"), _ => patterns }).Select(
            each => new PackedClock(each) { IsPadded = each.Length == padded })];
    }

    /// <summary>False once a number does not fit the pattern.</summary>
    public bool Add(double number, long line)
    {
        var count = Unpack(number) / Tick;
        var step = (Number: number - previous.Number, Count: count - previous.Count);
        if (pattern[0] == 'H' && step.Count * Tick < -0.99 * Day)
            (step, PassesMidnight) = ((double.PositiveInfinity, step.Count + (Day / Tick)), true);
        if (step.Count > 0)
        {
            if (step.Number - step.Count < 1)
                longestPlainStep = double.MaxNumber(longestPlainStep, step.Count);
            else
                Weigh(step, new(previous.Number, number, line));
            lastStep = step;
        }

        previous = (number, count);
        return !double.IsNaN(count);
    }

    private void Weigh((double Number, double Count) step, ClockStep rows)
    {
        // With no step before it to go by, only a short one counts.
        var isEvened = double.IsNaN(lastStep.Count) ? step.Number > 20 * step.Count : Evens(lastStep.Count) || Evens(longestPlainStep);
        if (isEvened && evened++ == 0)
            Example = rows;

        // A counter that steps by 100 or 1000 would pass for a date in each year.
        if (IsSame(step.Number, lastStep.Number) && (pattern[^1] is 'M' or 'D' || !IsSame(step.Count, lastStep.Count)))
            spoiled++;

        bool Evens(double neighbour) => step.Count <= 1.5 * neighbour && step.Number > 2 * neighbour;

        static bool IsSame(double a, double b) => Math.Abs(a - b) < 0.1 * b;
    }

    /// <summary>Seconds, or NaN for a number that is no such time.</summary>
    private double Unpack(double number)
    {
        if (number is < 0 or > 1e15 || (pattern[^1] != 's' && !double.IsInteger(number)))
            return double.NaN;
        var (rest, seconds, day, month) = ((long)number, number % 1, 1, 0);
        for (var last = pattern.Length - 1; last >= 0; last = pattern.IndexOf(pattern[last], StringComparison.Ordinal) - 1)
        {
            var (letter, size) = (pattern[last], SizeOf(pattern[last]));
            (rest, var value) = Math.DivRem(rest, size);
            seconds += letter switch
            {
                'f' => value / (double)size,
                's' when value < 60 => value,
                'm' when value < 60 => 60 * value,
                'H' when value < 24 => 3600 * value,
                'd' or 'D' or 'M' => 0,
                'y' when pattern[^1] == 'D' => DayOfYear((int)value, day),
                'y' => Date((int)(size == 100 ? 2000 + value : value), month, day),
                _ => double.NaN,
            };
            (day, month) = (letter is 'd' or 'D' ? (int)value : day, letter == 'M' ? (int)value : month);
        }

        return rest == 0 ? seconds : double.NaN;
    }

    /// <summary>Ten to the power of a field's digits.</summary>
    private long SizeOf(char letter) => pattern.AsSpan().Count(letter) switch { 2 => 100, 3 => 1000, _ => 10_000 };

    private static double DayOfYear(int year, int day) =>
        Date(year, 1, 1) + ((day - 1) * Day) is var time && day >= 1 && time <= Date(year, 12, 31) ? time : double.NaN;

    private static double Date(int year, int month, int day) =>
        year is >= 1900 and < 2100 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? (new DateTime(year, month, day) - DateTime.UnixEpoch).TotalSeconds
            : double.NaN;
}
