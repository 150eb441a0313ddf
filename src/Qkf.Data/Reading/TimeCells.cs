using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>The cells of a row whose sum is its time. The current row shows whether a column of dates is among them.</summary>
internal sealed class TimeCells
{
    private readonly InputFile file;
    private readonly InputTable table;
    private readonly int[] columns;
    private readonly TimeColumn[] parts;
    private bool joinsDate;

    public TimeCells(InputFile file, int[] columns)
    {
        (this.file, table, this.columns) = (file, file.Table, columns);
        parts = ChooseParts();
    }

    /// <summary>That of the first column.</summary>
    public TimeUnit? Unit => parts[0].Unit;

    public bool IsOneColumn => parts.Length == 1;

    /// <summary>The date beside the times of day, if it is the same in every row and cannot be read, as 03/04/2026 cannot.</summary>
    public string? UnreadDate { get; private set; }

    public string Describe() => string.Join(
        " + ", parts.Select(part => TablePlace.Quote(table.Header[part.Index]) + (part.Unit is { } unit ? $" in {unit.Words[0]}" : "")));

    public ParsedTime Read()
    {
        var sum = parts[0].Read();
        if (parts.Length == 1)
            return sum;
        RequireUnit(parts[0], sum);

        // A date column may repeat the time of day. One in another zone than UTC is taken to be at its own midnight.
        if (joinsDate && (sum.Form == TimeForm.Date || table.Text(parts[0].Index) is [.., 'Z']))
            sum = sum with { Value = sum.Value - (((sum.Value % Nanoseconds.PerDay) + Nanoseconds.PerDay) % Nanoseconds.PerDay) };
        foreach (var part in parts.AsSpan(1))
        {
            var next = part.Read();
            RequireUnit(part, next);
            sum = !next.IsDate
                ? sum with { Value = sum.Value + next.Value }
                : throw table.CellError(part.Index, $"is a date, and only the first column in {table.Format.Section}.time may hold one.");
        }

        return sum;
    }

    private void RequireUnit(TimeColumn part, ParsedTime time)
    {
        if (time.Form != TimeForm.Number || part.Unit is not null)
            return;
        var clock = DateText.Split(table.Format.TimePattern).Clock is { } stated ? $" {stated}" : "";
        throw table.CellError(part.Index, joinsDate
            ? $"is a number beside a time of day. If it is a serial date, {table.Format.Add("time_unit = \"excel\"")}; if it is spelt like "
                + $"20260301, time_format = \"yyyyMMdd{clock}\"; like 010326, time_format = \"ddMMyy{clock}\"; "
                + $"or to leave it out, time = [{TablePlace.Literal(table.Header[columns[0]])}]."
            : $"is a number with no unit. Give {table.Format.Section}.time_unit a unit for each column, such as [\"s\", \"ns\"].");
    }

    private TimeColumn[] ChooseParts()
    {
        var (format, column) = (table.Format, columns[0]);
        var (datePattern, clockPattern) = DateText.Split(format.TimePattern);
        if (columns.Length > 1)
        {
            return [.. columns.Select((each, i) =>
                new TimeColumn(file, each, format.Time[i].Unit, i switch { 0 => datePattern, 1 => clockPattern, _ => null }, i > 0))];
        }

        var unit = format.Time[0].Unit;
        var date = format.JoinsDate && HoldsTimeOfDay(unit, clockPattern) ? table.FindHeader(TableFormat.DateColumn) : -1;
        if (date < 0 || date == column || NumberReader.IsAbsent(table.Text(date)))
            return [new(file, column, unit, format.TimePattern, followsDate: false)];

        // Which day it is does not bear on the steps within it.
        var dates = new TimeColumn(file, date, unit == TimeUnit.Excel ? unit : null, datePattern, false);
        var clocks = new TimeColumn(file, column, unit, clockPattern, true);
        if (datePattern is null && format.TimeZone is null && !HoldsDate(dates) && table.Text(date).ToString() is var day
            && file.Rescan(rows => IsAlways(rows, date, day)))
        {
            UnreadDate = day;
            return [clocks];
        }

        joinsDate = true;
        return [dates, clocks];
    }

    private static bool HoldsDate(TimeColumn dates)
    {
        try
        {
            return dates.Read().Form != TimeForm.Number;
        }
        catch (InputException)
        {
            return false;
        }
    }

    /// <summary>A row with no time, such as one of totals, is refused for that and not for its date.</summary>
    private bool IsAlways(InputTable rows, int column, string text)
    {
        while (rows.MoveNext())
        {
            if (!rows.Text(column).SequenceEqual(text) && !NumberReader.IsAbsent(rows.Text(column))
                && rows.Text(columns[0]).ContainsAnyInRange('0', '9'))
            {
                return false;
            }
        }

        return true;
    }

    private bool HoldsTimeOfDay(TimeUnit? unit, string? clockPattern)
    {
        var text = table.Text(columns[0]);
        return (table.HoldsSeconds(columns[0]) && table.TryNumber(columns[0], out var seconds) && seconds < 24 * 3600)
            || (text.Contains(':') && !text.Contains('d') && ClockText.Parse(text, followsDate: true) is not null)
            || (clockPattern is not null && DateText.ParseExact(text, clockPattern) is not null)
            || (unit == TimeUnit.Excel && table.TryNumber(columns[0], out var days) && days < 1);
    }
}
