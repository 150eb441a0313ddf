using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>
/// Goes through the rows of a file that has times. Numbers with no unit stay as they are, and all else becomes seconds. Dates and large
/// stamps count from the file's first row, so that a double keeps their nanoseconds.
/// </summary>
internal sealed class TimeReader
{
    /// <summary>Beyond about this many seconds, a double cannot hold every nanosecond.</summary>
    public const double LargeStamp = 1e7;

    private readonly InputFile file;
    private readonly InputTable table;
    private readonly TableFormat format;
    private readonly int[] columns;
    private readonly Int128 offset;
    private readonly LocalClock? local;
    private readonly RowScreen? screen;
    private readonly ChannelTimes? channels;
    private readonly FlaggedRows rounded = new();
    private readonly List<string> warnings = [];
    private TimeCells? cells;
    private ClockCheck? check;
    private Unwrapper? unwrapper;

    // The current row. It is settled when the next is asked for, since only the caller can tell that it starts a series.
    private (double AsRead, double Shift, long Line, bool StartsSeries) row = (double.NaN, 0, 0, false);

    public TimeReader(InputFile file)
    {
        (this.file, table, format) = (file, file.Table, file.Table.Format);
        offset = Nanoseconds.OfSeconds(format.TimeOffset);
        columns = table.IsTimedByRate ? [] : [.. format.Time.Select(part => table.FindHeader(part.Column) is >= 0 and var column
            ? column
            : throw table.HeaderError($"There is no column {TablePlace.Quote(part.Column)} for the time. {ColumnAdvice.ForTime(table)}"))];
        local = format.TimeZone is not { } zone ? null : new(LocalClock.Find(zone) ?? throw new InputException(
            table.Place.File, null, $"{format.Section}.time_zone is {TablePlace.Quote(zone)}, which this machine does not know. "
            + "Give a name such as \"Europe/Berlin\", or on Windows \"W. Europe Standard Time\". On Linux the names are in tzdata."));
        screen = format.Keep is null && format.Missing is null ? null : new(file, columns);
        channels = ChannelTimes.Of(table, columns);
        if (IsByRate && Math.Abs(format.TimeOffset) >= LargeStamp)
            Scale = new(offset, TimeUnit.Second.IsUnixTime(format.TimeOffset));
    }

    /// <summary>The current row's.</summary>
    public double Time { get; private set; }

    /// <summary>The column that messages about a row's time name.</summary>
    public string Header => IsByRate ? TableFormat.DefaultTimeColumn : table.Header[columns[0]];

    /// <summary>Whether the file has no times, so that its rows are counted.</summary>
    public bool IsByRate => columns.Length == 0;

    /// <summary>Known once a row has been read, as are the next three.</summary>
    public TimeScale Scale { get; private set; }

    /// <summary>Whether the times are numbers with no unit, which stay as they are.</summary>
    public bool IsPlain { get; private set; }

    /// <summary>The stated <c>time_wrap</c>, in the unit of <see cref="Time"/>.</summary>
    public double? Wrap { get; private set; }

    /// <inheritdoc cref="TimeCells.UnreadDate"/>
    public string? UnreadDate => cells?.UnreadDate;

    /// <summary>What seems wrong with the clock, once the last row has been read.</summary>
    public ClockFault? Fault { get; private set; }

    /// <summary>Why the format kept no row, if it dropped some and kept none.</summary>
    public string? WhyEmpty => table.WhyEmpty ?? screen?.WhyEmpty;

    /// <summary>What looks wrong, once the last row has been read.</summary>
    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>The columns and their units, once a row has been read.</summary>
    public string Describe() =>
        IsByRate ? FormattableString.Invariant($"{format.Rate} rows a second") : cells?.Describe() ?? TablePlace.Quote(Header);

    /// <summary>Moves the table to the next row that is kept. After the last, it refuses a clock that is certainly at fault.</summary>
    public bool MoveNext()
    {
        if (check is not null)
        {
            check.Steps.Add(Time, row.Line, row.StartsSeries);
            unwrapper?.Add(Time, row.Shift, row.Line);
        }

        do
        {
            if (!table.MoveNext())
                return Finish();
        }
        while (screen?.Passes() == false);

        channels?.RequireAgreement();
        row = (Read(), 0, table.Line, false);
        Place();
        return true;
    }

    /// <summary>
    /// Says that the current row is the first of a sensor, a source or a target. A file may hold one after another, and its time then goes
    /// back with no fault of the clock. This may change <see cref="Time"/>.
    /// </summary>
    public void StartSeries()
    {
        row.StartsSeries = true;
        Place();
    }

    private void Place()
    {
        row.Shift = unwrapper?.ShiftOf(row.AsRead, row.StartsSeries) ?? 0;
        Time = row.Shift == 0 ? row.AsRead : IsPlain ? row.AsRead + row.Shift : Nanoseconds.Shift(row.AsRead, row.Shift);
    }

    private double Read()
    {
        if (IsPlain && table.TryNumber(columns[0], out var number) && !double.IsNaN(number))
            return CheckDigits(Plain(number));
        if (IsByRate)
            return Counted();
        if (cells is null)
            return ReadFirst();
        var time = ReadCells();
        if (check!.WeighsNumbers)
            check.Add(Nanoseconds.ToSeconds(time.Value), table.Line);
        return CheckDigits(Nanoseconds.ToSeconds(time.Value + offset - Scale.Origin));
    }

    /// <summary>A file may have inherited its rate, and have times under a name that the scenario does not give.</summary>
    private double Counted()
    {
        if (row.Line == 0 && table.Header.Where((name, i) => ColumnAdvice.LooksLikeTime(name) && !table.IsUsed(i) && !table.Text(i).IsEmpty)
            .FirstOrDefault() is { } unused)
        {
            warnings.Add($"Its rows were timed by {format.Section}.rate. If {TablePlace.Quote(unused)} has their times, "
                + $"give time = {TablePlace.Literal(unused)} instead.");
        }

        return table.TimeByRate + (Scale == default ? format.TimeOffset : 0);
    }

    private double Plain(double number)
    {
        if (check!.WeighsNumbers)
            check.Add(number, table.Line);
        return offset == 0 ? number : number + format.TimeOffset;
    }

    private double CheckDigits(double time)
    {
        if (time == row.AsRead && (Scale.Origin != 0 || time > LargeStamp) && table.Text(columns[0]) is { Length: <= 12 } cell
            && cell.Contains('E'))
        {
            rounded.Add(table.Line);
        }

        return time;
    }

    private ParsedTime ReadCells()
    {
        var time = cells!.Read();
        return local is null || time.Form != TimeForm.Date ? time : new(TimeForm.DateWithZone, local.ToUtc(time.Value)
            ?? throw table.CellError(
                columns[0], $"is in the hour that the clocks of {format.TimeZone} skipped. Check {format.Section}.time_zone."));
    }

    private double ReadFirst()
    {
        cells = new(file, columns);
        var first = ReadCells();
        var (seconds, unit) = (Nanoseconds.ToSeconds(first.Value + offset), first.Form == TimeForm.Number ? cells.Unit : null);
        IsPlain = first.Form == TimeForm.Number && unit is null;
        if (!IsPlain && (first.IsDate || Math.Abs(seconds) >= LargeStamp))
        {
            // Days and weeks count from other years than 1970, unless an offset has moved them there.
            var isUnixTime = unit is not null && (offset == 0 ? unit : TimeUnit.Second).IsUnixTime(seconds);
            Scale = new(first.Value + offset, first.IsDate || isUnixTime);
            seconds = 0;
        }

        var clock = new FileClock(first.Form, unit, Nanoseconds.ToSeconds(offset - Scale.Origin), cells.IsOneColumn);
        check = new(table, columns[0], clock);
        Wrap = format.TimeWrap * clock.Tick;
        if (Wrap is not null || format.TimeRestart is not null)
            unwrapper = new(Wrap, format.TimeRestart ?? 0, clock.Zero);
        if (IsPlain && table.TryNumber(columns[0], out var number))
            return Plain(number);
        if (check.WeighsNumbers)
            check.Add(Nanoseconds.ToSeconds(first.Value), table.Line);
        return seconds;
    }

    private bool Finish()
    {
        warnings.AddRange([.. screen?.Warnings ?? [], .. Sentinels.Warnings(file)]);
        if (rounded.Count > 0)
        {
            warnings.Add("Times have been rounded to a few digits, as a spreadsheet rounds long numbers, so that rows share them: "
                + $"{rounded.Describe(table.Place)}. Use the file as it was before.");
        }

        if (local is { StartIsInDoubt: true })
        {
            warnings.Add($"It starts in the hour that {format.TimeZone} repeats, which was taken for the first pass. If it is the second, "
                + "write the times with their offset from UTC.");
        }

        // What qkf wrote itself has the times of its scenario.
        Fault = file.IsOwn || format.TrustsTimes ? null : check?.Diagnose(Wrap is null ? null : unwrapper!.LongestTurn);
        if (Fault is { IsCertain: true })
            throw new InputException($"{table.Place.Cell(Fault.Line, Header)}: {Fault.Message} {format.TrustCure}");
        if (Fault is not null)
            warnings.Add(Fault.MayBeSeries ? $"{Fault.Message} {format.TrustCure}" : Fault.Message);
        return false;
    }
}
