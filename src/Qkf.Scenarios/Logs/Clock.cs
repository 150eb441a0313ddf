using Qkf.Data.Reading;

namespace Qkf.Scenarios.Logs;

/// <summary>
/// Reads a time column. Numbers stay as they are; dates become seconds since an origin, and times of day seconds since midnight.
/// </summary>
/// <param name="origin">The instant that counts as zero. Without one, the first date read does.</param>
internal sealed class Clock(DateTimeOffset? origin)
{
    private const double HalfDay = 12 * 3600;

    private Form? form;
    private double previous;

    private enum Form
    {
        Number,
        TimeOfDay,
        Date,
        DateWithZone,
    }

    public DateTimeOffset? Origin { get; private set; } = origin;

    public bool HasDates => form is Form.Date or Form.DateWithZone;

    public double Read(Sheet sheet, int column)
    {
        var (found, time) = Parse(sheet, column);
        if ((form ??= found) != found)
            throw sheet.Error(column, $"{Sheet.Quote(sheet.Text(column))} is {Describe(found)}, but the first row has {Describe(form.Value)}. Write all times alike.");
        if (found == Form.TimeOfDay && time < previous - HalfDay)
            throw sheet.Error(column, "The time of day goes back by over 12 hours. If midnight has passed, give each time its date.");
        return previous = time;
    }

    private static string Describe(Form form) => form switch
    {
        Form.Number => "a number",
        Form.TimeOfDay => "a time of day",
        Form.Date => "a date with no time zone",
        _ => "a date with a time zone",
    };

    private static double Seconds(long ticks) => ticks / (double)TimeSpan.TicksPerSecond;

    private (Form Form, double Time) Parse(Sheet sheet, int column)
    {
        // The form of the rows before is tried first, for speed alone: a number is never a date here.
        if (HasDates && ParseDate(sheet.Text(column)) is { } again)
            return again;
        if (form == Form.TimeOfDay && IsoTime.TryTimeOfDay(sheet.Text(column), out var ticks))
            return (Form.TimeOfDay, Seconds(ticks));
        if (sheet.TryNumber(column, out var number))
        {
            return !double.IsNaN(number)
                ? (Form.Number, number)
                : throw sheet.Error(column, "The row has no time. Give it one, or remove the row.");
        }

        return IsoTime.TryTimeOfDay(sheet.Text(column), out ticks)
            ? (Form.TimeOfDay, Seconds(ticks))
            : ParseDate(sheet.Text(column)) ?? throw sheet.NotANumber(column, "a number or an ISO 8601 time such as 2025-03-01T12:00:00Z");
    }

    private (Form, double)? ParseDate(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyExceptInRange('0', '9') || !IsoTime.TryDate(text, out var ticks, out var hasZone))
            return null;
        Origin ??= new DateTimeOffset(ticks, TimeSpan.Zero);
        return (hasZone ? Form.DateWithZone : Form.Date, Seconds(ticks - Origin.Value.UtcTicks));
    }
}
