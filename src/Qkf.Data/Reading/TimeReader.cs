using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>
/// Reads the time of each row. Numbers with no unit stay as they are, and all else becomes seconds. Dates and large stamps count from the
/// file's first row, so that a double keeps their nanoseconds.
/// </summary>
internal sealed class TimeReader
{
    public const string DateColumn = "date";

    /// <summary>Beyond about this many seconds, a double cannot hold every nanosecond.</summary>
    public const double LargeStamp = 1e7;

    private readonly InputFile file;
    private readonly InputTable table;
    private readonly int[] columns;
    private readonly Int128 offset;
    private readonly List<string> warnings = [];
    private readonly FlaggedRows rounded = new();
    private TimeColumn[] parts = [];
    private bool joinsDate;
    private bool isTimeOfDay;
    private double previous = double.NaN;

    public TimeReader(InputFile file)
    {
        (this.file, table, offset) = (file, file.Table, Nanoseconds.OfSeconds(file.Table.Format.TimeOffset));
        columns = [.. table.Format.Time.Select(part => table.FindHeader(part.Column) is >= 0 and var column
            ? column
            : throw table.HeaderError($"There is no column {TablePlace.Quote(part.Column)} for the time. {ColumnAdvice.ForTime(table)}"))];
    }

    /// <summary>The column that messages about a row's time name.</summary>
    public int Column => columns[0];

    /// <summary>Known once a row has been read.</summary>
    public TimeScale Scale { get; private set; }

    /// <summary>Whether the times are numbers with no unit, which stay as they are.</summary>
    public bool IsPlain { get; private set; }

    /// <summary>What looks wrong, once the last row has been read.</summary>
    public IEnumerable<string> Warnings => rounded.Count == 0
        ? warnings
        : [
            .. warnings,
            "Times have been rounded to a few digits, as a spreadsheet rounds long numbers, so that rows share them: "
                + $"{rounded.Describe(table.Place)}. Use the file as it was before.",
        ];

    /// <summary>The columns and their units, once a row has been read.</summary>
    public string Describe() => parts.Length == 0
        ? TablePlace.Quote(table.Header[Column])
        : string.Join(
            " + ",
            parts.Select(part => TablePlace.Quote(table.Header[part.Index]) + (part.Unit is { } unit ? $" in {unit.Words[0]}" : "")));

    public double Read()
    {
        if (IsPlain && table.TryNumber(Column, out var number) && !double.IsNaN(number))
            return Check(Shifted(number));
        if (parts.Length == 0)
            return Check(ReadFirst());
        var time = Nanoseconds.ToSeconds(Sum().Value + offset - Scale.Origin);
        if (isTimeOfDay && time < previous - (12 * 3600) && previous - table.Format.TimeOffset <= 24 * 3600)
            throw table.Error(Column, "The time of day goes back by over 12 hours. If midnight has passed, give each time its date.");
        return Check(time);
    }

    private double Shifted(double number) => offset == 0 ? number : number + table.Format.TimeOffset;

    private double Check(double time)
    {
        if (time == previous && (Scale.Origin != 0 || time > LargeStamp) && table.Text(Column) is { Length: <= 12 } cell
            && cell.Contains('E'))
        {
            rounded.Add(table.Line);
        }

        return previous = time;
    }

    private double ReadFirst()
    {
        parts = ChooseParts();
        var (first, unit) = (Sum(), parts[0].Unit);
        var seconds = Nanoseconds.ToSeconds(first.Value + offset);
        isTimeOfDay = first.Form == TimeForm.Clock;
        if (first.Form == TimeForm.Number)
        {
            var number = table.Number(Column);
            WarnOfStamp(number, unit);
            if (IsPlain = parts is [{ Unit: null }])
                return Shifted(number);
        }

        if (!first.IsDate && Math.Abs(seconds) < LargeStamp)
            return seconds;

        // Days and weeks count from other years than 1970, unless an offset has moved them there.
        var isUnixTime = first.Form == TimeForm.Number && (offset == 0 ? unit! : TimeUnit.Second).IsUnixTime(seconds);
        Scale = new(first.Value + offset, first.IsDate || isUnixTime);
        return 0;
    }

    private ParsedTime Sum()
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
        throw table.CellError(part.Index, joinsDate
            ? $"is a number beside a time of day. If it is a serial date, {table.Format.Add("time_unit = \"excel\"")}; if it is spelt like "
                + $"20260301, time_format = \"yyyyMMdd\"; or to leave it out, time = [{TablePlace.Literal(table.Header[Column])}]."
            : $"is a number with no unit. Give {table.Format.Section}.time_unit a unit for each column, such as [\"s\", \"ns\"].");
    }

    private TimeColumn[] ChooseParts()
    {
        var format = table.Format;
        var (datePattern, clockPattern) = DateText.Split(format.TimePattern);
        if (columns.Length > 1)
        {
            return [.. columns.Select((column, i) =>
                new TimeColumn(file, column, format.Time[i].Unit, i switch { 0 => datePattern, 1 => clockPattern, _ => null }, i > 0))];
        }

        var unit = format.Time[0].Unit;
        var date = format.JoinsDate && HoldsTimeOfDay(unit, clockPattern) ? table.FindHeader(DateColumn) : -1;
        joinsDate = date >= 0 && date != Column && !NumberReader.IsAbsent(table.Text(date));
        return joinsDate
            ? [new(file, date, unit == TimeUnit.Excel ? unit : null, datePattern, false), new(file, Column, unit, clockPattern, true)]
            : [new(file, Column, unit, format.TimePattern, followsDate: false)];
    }

    private bool HoldsTimeOfDay(TimeUnit? unit, string? clockPattern)
    {
        var text = table.Text(Column);
        return (table.HoldsSeconds(Column) && table.Number(Column) < 24 * 3600)
            || (text.Contains(':') && !text.Contains('d') && ClockText.Parse(text, followsDate: true) is not null)
            || (clockPattern is not null && DateText.ParseExact(text, clockPattern) is not null)
            || (unit == TimeUnit.Excel && table.TryNumber(Column, out var days) && days < 1);
    }

    private void WarnOfStamp(double number, TimeUnit? unit)
    {
        if (unit is null && DateText.CompactPattern(table.Text(Column)) is { } pattern)
        {
            warnings.Add(
                $"The times, such as {table.Text(Column)}, look like dates, but were taken as numbers. "
                + $"To read them so, {table.Format.Add($"time_format = \"{pattern}\"")}.");
        }

        // Seconds since 1970 need no key, and a small count of a stated unit may look like anything.
        var likely = TimeUnit.OfStamp(number, table.Header[Column]);
        if (likely is null || parts.Length > 1 || (unit is null ? likely == TimeUnit.Second : likely.Length >= unit.Length))
            return;
        var look = likely == TimeUnit.Excel ? likely.Words[0] : $"{likely.Words[0]} since 1970";
        warnings.Add(
            $"The times, such as {table.Text(Column)}, look like {look}, but were taken as {unit?.Words[0] ?? "they are"}. "
            + $"To read them so, {table.Format.Add($"time_unit = \"{likely.Name}\"")}.");
    }
}
