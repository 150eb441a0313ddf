namespace Qkf.Data.Times;

/// <summary>Times as days with a fraction, which is how spreadsheets hold them.</summary>
internal static class SerialDate
{
    /// <summary>Day zero, in nanoseconds since 1970.</summary>
    public static readonly Int128 Epoch = Nanoseconds.Of(new DateTime(1899, 12, 30));

    private const double Day = 86_400;

    /// <summary>
    /// The time that a count of days stands for. Fifteen digits blur a date by microseconds, so a round time within the blur is the one
    /// that was meant.
    /// </summary>
    /// <param name="nanoseconds">The count, converted exactly.</param>
    /// <param name="isShort">Whether it was written with fewer digits still.</param>
    public static Int128 Sharpen(Int128 nanoseconds, bool isShort = false)
    {
        var isDate = Int128.Abs(nanoseconds) >= (Int128)1000 * Nanoseconds.PerDay;
        var blur = isShort ? 50_000 : 5_000;
        return Near(1_000_000, blur) ?? Near(500_000, blur) ?? Near(100_000, isDate ? 5_000 : 5) ?? Near(1_000, isDate ? 1_000 : 5)
            ?? nanoseconds;

        Int128? Near(long grain, long distance)
        {
            var round = (nanoseconds + (Int128.Sign(nanoseconds) * grain / 2)) / grain * grain;
            return Int128.Abs(nanoseconds - round) < distance ? round : null;
        }
    }

    /// <summary>
    /// The unit of numbers that are likelier a recent date in days than seconds: as seconds their steps are very short or their digits
    /// odd, and as days they fall on whole milliseconds, or a customary number of minutes apart.
    /// </summary>
    /// <param name="numbers">The first few.</param>
    /// <param name="usualStep">NaN if there is only one.</param>
    public static TimeUnit? UnitOf(IReadOnlyCollection<double> numbers, double usualStep)
    {
        // Beside a spreadsheet's there are modified Julian dates, MATLAB's and Julian dates.
        var unit = numbers.All(number => number is > 25_000 and < 56_000) ? TimeUnit.Excel
            : numbers.All(number => number is (> 56_000 and < 70_000) or (> 720_000 and < 750_000) or (> 2.44e6 and < 2.47e6))
                ? TimeUnit.Named("d")
            : null;
        if (numbers.Count == 0 || unit is null)
            return null;

        // Five or six decimals hold a date to about a second, which shows in steps of minutes.
        var (first, minutes) = (numbers.FirstOrDefault(), Math.Round(usualStep * 1440));
        if (numbers.Count > 3 && minutes is 1 or 2 or 5 or 10 or 15 or 20 or 30 or 60
            && numbers.All(number => IsMultiple((number - first) * Day, 60 * minutes, 0.9)))
        {
            return unit;
        }

        var hasOddDigits = numbers.Any(number => !IsMultiple(number, 1e-6, 2e-9));
        var isCustomary = !(usualStep > 1e-3) || ((int[])[5, 10, 15, 30, 60]).Any(each => Math.Abs((usualStep * 1440) - each) < 0.01);
        var isRound = numbers.All(number => IsMultiple(number % 1 * Day, 1e-3, 6e-5));
        return (usualStep < 5e-5 && (hasOddDigits || Math.Abs((usualStep * Day) - 1) < 0.1)) || (hasOddDigits && isRound && isCustomary)
            ? unit
            : null;

        static bool IsMultiple(double value, double grain, double tolerance) => Math.Abs(Math.IEEERemainder(value, grain)) < tolerance;
    }
}
