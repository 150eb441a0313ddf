using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Something about a file's times that would put its rows in the wrong order, or give them the wrong step.</summary>
/// <param name="Message">The cause, and the key that mends it.</param>
/// <param name="Mended">The format with that key, if one is known.</param>
/// <param name="Line">Where it shows.</param>
/// <param name="IsCertain">Whether no sound file looks so. Only then is the file refused.</param>
internal sealed record ClockFault(string Message, TableFormat? Mended, long Line = 0, bool IsCertain = false)
{
    /// <summary>Whether a file that holds one sensor or target after another would look the same.</summary>
    public bool MayBeSeries { get; init; }

    /// <summary>A number as a user would type it.</summary>
    public static string Literal(double value) =>
        value.ToString(double.IsInteger(value) && Math.Abs(value) < 1e15 ? "F0" : "G12", CultureInfo.InvariantCulture)
            .Replace("E+", "e", StringComparison.Ordinal).Replace('E', 'e');
}

/// <summary>How the times that are read relate to what a file's clock shows.</summary>
/// <param name="Form">How they are written.</param>
/// <param name="Unit">What numbers count, if that is stated.</param>
/// <param name="Zero">The time at which the clock shows zero, or the start of 1970.</param>
/// <param name="IsOneColumn">Whether a time is one cell.</param>
internal sealed record FileClock(TimeForm Form, TimeUnit? Unit, double Zero, bool IsOneColumn)
{
    public bool IsPlain => Form == TimeForm.Number && Unit is null;

    public bool HasDates => Form is TimeForm.Date or TimeForm.DateWithZone;

    /// <summary>The time that one count of the clock takes. Dates and times of day count seconds.</summary>
    public double Tick => Unit is null ? 1 : Unit.Length / (double)Nanoseconds.PerSecond;

    public double CountAt(double time) => (time - Zero) / Tick;

    /// <summary>A time as the clock shows it.</summary>
    public string Describe(double time) =>
        HasDates && Nanoseconds.ToDate(Nanoseconds.OfSeconds(Math.Round(time - Zero, 3)) + 500) is { } date
            ? date.ToString("yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture)
        : Form == TimeForm.Clock && time - Zero is >= 0 and < 86_400
            ? DateTime.UnixEpoch.AddSeconds(Math.Round(time - Zero, 3) + 1e-6).ToString("HH:mm:ss.FFF", CultureInfo.InvariantCulture)
        : ClockFault.Literal(Math.Round(CountAt(time), Tick < 1e-3 ? 0 : 6));

    public string Describe(ClockStep step) => $"from {Describe(step.From)} to {Describe(step.To)}";
}
