using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Reads the cells of one column as exact times. They must all be in the form of the first.</summary>
/// <param name="file">Read again where only a later row can tell days from months.</param>
/// <param name="index">The column.</param>
/// <param name="unit">What its numbers count. Without one they are seconds.</param>
/// <param name="pattern">How its text is written, if the user has said.</param>
/// <param name="followsDate">Whether the column before it holds the date.</param>
internal sealed class TimeColumn(InputFile file, int index, TimeUnit? unit, string? pattern, bool followsDate)
{
    // Keeps the arithmetic on decimals from overflowing. It is thirty million years.
    private const double MostSeconds = 1e15;

    private readonly InputTable table = file.Table;
    private readonly bool isLocal = file.Table.HoldsLocalDates(index);
    private TimeForm? form;
    private DayOrder? order;

    public int Index => index;

    public TimeUnit? Unit { get; } = file.Table.HoldsSeconds(index) ? TimeUnit.Second : unit;

    private string KeepCure => $"to leave out all such rows, {table.Format.Add($"keep = \"{RowTest.From(0).Text}\"")}";

    public ParsedTime Read()
    {
        var time = Parse();
        if (isLocal && time.Form == TimeForm.DateWithZone)
            time = time with { Form = TimeForm.Date };
        if ((form ??= time.Form) != time.Form)
            throw table.CellError(index, $"is {Describe(time.Form)}, but the first row has {Describe(form.Value)}. Write all times alike.");
        return time;
    }

    private static string Describe(TimeForm form) => form switch
    {
        TimeForm.Number => "a number",
        TimeForm.Clock => "a time of day or a duration",
        TimeForm.Date => "a date with no time zone",
        _ => "a date with a time zone",
    };

    private ParsedTime Parse()
    {
        var text = table.Text(index);
        if (pattern is not null && !NumberReader.IsAbsent(text))
        {
            if (DateText.ParseExact(text, pattern) is { } stated)
                return stated;

            // A spreadsheet or a Parquet writer may have turned the whole column into dates of its own.
            if (form is not null || (DateText.ParseIso(text) is null && !IsoTime.TryTimeOfDay(text, out _) && Unit is null))
            {
                throw table.CellError(index, $"does not fit {table.Format.Section}.time_format, which is {TablePlace.Literal(pattern)}."
                    + (DateText.IsZero(text) ? $" If the clock was not yet set, {KeepCure}." : ""));
            }

            pattern = null;
        }

        // The form of the rows before is tried first, for speed alone.
        var same = form switch
        {
            TimeForm.Date or TimeForm.DateWithZone => DateText.Parse(text, order),
            TimeForm.Clock => ClockText.Parse(text, followsDate),
            TimeForm.Number when Unit is { Length: <= Nanoseconds.PerSecond } small && Whole(text) is { } count
                && count / Nanoseconds.PerSecond * small.Length < MostSeconds => new(TimeForm.Number, (Int128)count * small.Length),
            _ => null,
        };
        return same ?? (table.TryNumber(index, out var number) ? OfNumber(text, number) : OfText(text));
    }

    private ParsedTime OfNumber(ReadOnlySpan<char> text, double number)
    {
        if (double.IsNaN(number))
            throw table.Error(index, $"The row has no time. Give it one, or {KeepCure}.");
        if (Unit is null)
            return new(TimeForm.Number, Nanoseconds.OfSeconds(number));
        if (Math.Abs(number) * Unit.Length / Nanoseconds.PerSecond > MostSeconds)
            throw table.CellError(index, $"is too large for a time in {Unit.Words[0]}. Check {table.Format.Section}.time_unit.");

        var exact = Whole(text) is { } whole ? (Int128)whole * Unit.Length : (Int128)Math.Round(AllDigits(text, number) * Unit.Length);
        if (!ReferenceEquals(Unit, TimeUnit.Excel))
            return new(TimeForm.Number, exact);

        exact = SerialDate.Sharpen(exact, isShort: text.Length - text.LastIndexOfAny('.', ',') <= 10);
        var isClock = form is null ? number < 1 : form == TimeForm.Clock;
        return isClock ? new(TimeForm.Clock, exact) : new(TimeForm.Date, SerialDate.Epoch + exact);
    }

    private static long? Whole(ReadOnlySpan<char> text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var whole) ? whole : null;

    /// <summary>The digits that a double drops. The table has judged what the marks in the cell mean, so the two must agree.</summary>
    private static decimal AllDigits(ReadOnlySpan<char> text, double number)
    {
        if (Agrees(text, out var exact))
            return exact;

        // The marks are a decimal comma, or separate thousands, or both.
        var digits = string.Concat(text.ToString().Where(letter => char.IsAsciiDigit(letter) || letter == '-'));
        var decimals = text.Length - 1 - text.LastIndexOfAny('.', ',');
        return Agrees(text.ToString().Replace(',', '.'), out exact) || Agrees(digits, out exact)
            || Agrees($"{digits}e-{decimals}", out exact)
            ? exact
            : decimal.Parse(number.ToString("F9", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

        bool Agrees(ReadOnlySpan<char> spelling, out decimal value) =>
            decimal.TryParse(spelling, NumberStyles.Float, CultureInfo.InvariantCulture, out value)
            && Math.Abs((double)value - number) <= 1e-12 * Math.Abs(number);
    }

    private ParsedTime OfText(ReadOnlySpan<char> text)
    {
        if (DateText.IsZero(text) && DateText.Parse(text, order) is null && ClockText.Parse(text, followsDate: true) is null)
            throw table.CellError(index, $"is no time. If the clock was not yet set, {KeepCure}.");
        if (form is null && DateText.HasYearLast(text))
            order = DateText.OrderOf(text) ?? file.Rescan(FindOrder);
        if ((DateText.Parse(text, order) ?? ClockText.Parse(text, followsDate)) is { } time)
            return time;
        if (order is not null && DateText.OrderOf(text) is { } other && DateText.Parse(text, other) is not null)
            throw table.CellError(index, "has its day and month in another order than the rows before. Write all times alike.");

        string[] patterns = [.. DateText.PatternsFor(text.ToString()).Select(each => $"time_format = {TablePlace.Literal(each)}")];
        var cure = table.Format.Add(string.Join(" or ", patterns));
        throw table.CellError(index, patterns.Length > 1 ? $"can be read in more than one way. To say which, {cure}."
            : patterns.Length == 1 ? $"leaves part of the time unsaid, such as the century or the hour. To read it all the same, {cure}."
            : "is not a number, or a time such as 2025-03-01T12:00:00Z. Correct it, or if all are spelt so, "
                + $"{table.Format.Add("a pattern such as time_format = \"dd/MM/yyyy HH:mm\"")}.");
    }

    /// <summary>The order that some row proves. If every date has a day equal to its month, either will do.</summary>
    private DayOrder? FindOrder(InputTable rows)
    {
        var (matters, last) = (false, "");
        while (rows.MoveNext())
        {
            var text = rows.Text(index);
            var date = text.IndexOfAny(' ', 'T') is >= 0 and var end ? text[..end] : text;
            if (date.SequenceEqual(last))
                continue;
            if (DateText.OrderOf(date) is { } proven)
                return proven;
            matters |= DateText.Parse(date, DayOrder.DayFirst) != DateText.Parse(date, DayOrder.MonthFirst);
            last = date.ToString();
        }

        return matters ? null : DayOrder.MonthFirst;
    }
}
