using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Looks for times that do not mean what they were taken for: packed digits, another unit, or a clock that was not set.</summary>
internal sealed class ClockCheck
{
    private const double Day = 86_400;
    private const double Year = 365.25 * Day;
    private const double GpsEpoch = 315_964_800;
    private const double LongestWait = 600;
    private const int NumbersKept = 16;

    private readonly InputTable table;
    private readonly TableFormat format;
    private readonly FileClock clock;
    private readonly string header;
    private readonly string firstCell;
    private readonly string? datePattern;
    private readonly List<PackedClock> packings;
    private readonly List<double> firstNumbers = [];

    /// <param name="table">At its first row.</param>
    /// <param name="column">The first that holds the time.</param>
    /// <param name="clock">What that row showed.</param>
    public ClockCheck(InputTable table, int column, FileClock clock)
    {
        (this.table, format, this.clock) = (table, table.Format, clock);
        (header, firstCell) = (table.Header[column], table.Text(column).ToString());
        WeighsNumbers = clock is { Form: TimeForm.Number, IsOneColumn: true, Tick: 1 } && !table.HoldsSeconds(column);
        packings = WeighsNumbers ? PackedClock.Candidates(firstCell) : [];

        // NMEA has the date in a field of its own.
        var date = table.Header.Select(ColumnName.Key).ToList().IndexOf(ColumnName.Key(TableFormat.DateColumn));
        datePattern = !WeighsNumbers || !format.JoinsDate || date < 0 || date == column ? null
            : Array.Find(["yyyyMMdd", "ddMMyy"], pattern => DateText.ParseExact(table.Text(date), pattern) is not null
                && table.Text(date).Length >= pattern.Length - 1);
    }

    public StepSurvey Steps { get; } = new();

    /// <summary>Whether it wants the next row's number. In most files a few rows rule out every packing.</summary>
    public bool WeighsNumbers { get; private set; }

    public void Add(double number, long line)
    {
        if (firstNumbers.Count < NumbersKept)
            firstNumbers.Add(number);
        for (var i = packings.Count - 1; i >= 0; i--)
        {
            if (!packings[i].Add(number, line))
                packings.RemoveAt(i);
        }

        WeighsNumbers = packings.Count > 0 || firstNumbers.Count < NumbersKept;
    }

    /// <summary>The fault to mend first, since it may be the cause of others.</summary>
    /// <param name="longestTurn">The longest step that <c>time_wrap</c> gave, if that is stated.</param>
    public ClockFault? Diagnose(ClockStep? longestTurn)
    {
        var setbacks = Steps.Falls > 0 || clock.Form == TimeForm.Date ? new SetbackCheck(Steps, clock, table) : null;
        return PackedDate() ?? Packed() ?? setbacks?.Wrap() ?? NotSet() ?? WaitsAtZero() ?? setbacks?.SummerTime()
            ?? setbacks?.Restart() ?? WrongWrap(longestTurn) ?? OtherUnit();
    }

    private ClockFault? PackedDate() => clock.IsPlain && DateText.CompactPattern(firstCell) is { } pattern
        ? new(
            $"The times, such as {firstCell}, look like dates, but were taken as numbers. "
                + $"To read them so, {format.Add($"time_format = \"{pattern}\"")}.",
            format with { TimePattern = pattern })
        : null;

    private ClockFault? Packed()
    {
        if (packings.FindAll(each => each.IsLikely) is not [var packing, ..] likely)
            return null;
        var (pattern, step) = (packing.Pattern, packing.Example);

        // Without its zeros in front, 500 is five o'clock or five minutes past midnight.
        var others = packing.IsPadded ? [] : likely[1..].ConvertAll(Keys);
        return new(
            $"The times look like a clock's digits run together, as {pattern}, but were taken as numbers: at {table.Place.Row(step.Line)} "
                + $"they step from {ClockFault.Literal(step.From)} to {ClockFault.Literal(step.To)}. To read them so, "
                + $"{format.Add(Keys(packing))}."
                + (others.Count == 0 ? "" : $" They fit {string.Join(" or ", others)} as well, with other steps, so check which is meant."),
            Unpacked(packing),
            others.Count == 0 ? 0 : step.Line);

        string Keys(PackedClock each) =>
            $"time_format = \"{Unpacked(each).TimePattern}\"{(Unpacked(each).TimeWrap == Day ? " and time_wrap = 86400" : "")}";
    }

    private TableFormat Unpacked(PackedClock packing)
    {
        var hasDate = packing.Pattern[0] == 'H' && datePattern is not null;
        return format with
        {
            Time = [format.Time[0] with { Unit = null }],
            TimePattern = hasDate ? $"{datePattern} {packing.Pattern}" : packing.Pattern,
            TimeWrap = packing.PassesMidnight && !hasDate ? Day : format.TimeWrap,
        };
    }

    private ClockFault? OtherUnit()
    {
        if (clock is not { Form: TimeForm.Number, IsOneColumn: true })
            return null;

        // Seconds since 1970 need no key, and a small count of a stated unit may look like anything.
        var likely = TimeUnit.OfStamp(clock.CountAt(Steps.First), header)
            ?? (clock.IsPlain ? SerialDate.UnitOf(firstNumbers, Steps.UsualStep) : null);
        if (likely is null || (clock.Unit is null ? likely == TimeUnit.Second : likely.Length >= clock.Unit.Length))
            return null;
        var look = likely == TimeUnit.Excel ? likely.Words[0]
            : likely.Length == Nanoseconds.PerDay ? "dates that count days"
            : $"{likely.Words[0]} since 1970";
        return new(
            $"The times, such as {firstCell}, look like {look}, but were taken as {clock.Unit?.Words[0] ?? "they are"}. "
                + $"To read them so, {format.Add($"time_unit = \"{likely.Name}\"")}.",
            format.Time[0].Unit is null ? format with { Time = [format.Time[0] with { Unit = likely }] } : null);
    }

    /// <summary>A receiver counts from some epoch until it has a fix, so years part a few rows from the rest.</summary>
    private ClockFault? NotSet()
    {
        var leap = Steps.Longest;
        var (unset, set) = (Math.Min(leap.From, leap.To), Math.Max(leap.From, leap.To));
        var (before, after) = (unset - Steps.Earliest, Steps.Latest - set);

        // Numbers with no unit have years only if they are stamps. Packed dates are known to be far from zero.
        var second = !clock.IsPlain ? 1
            : TimeUnit.OfStamp(set - clock.Zero, header) is { } unit ? Nanoseconds.PerSecond / (double)unit.Length
            : double.NaN;
        var isPacked = clock.IsPlain && unset == clock.Zero && DateText.CompactPattern(ClockFault.Literal(set - clock.Zero)) is not null;
        var years = (set - unset) / second / Year;
        if (!(years > 1 || isPacked) || 100 * (before + after) > set - unset)
            return null;

        var since = (unset - clock.Zero) / second;
        var isEpoch = isPacked || since < 30 * Day || Math.Abs(since - GpsEpoch) < 30 * Day;
        if (!isEpoch && (after <= before || 10_000 * (before + after) > set - unset))
            return null;

        // Packed dates are above the border both as numbers and once they are read as dates.
        var shift = format.TimeOffset - clock.Zero;
        var border = isPacked ? TimeReader.LargeStamp : RoundNumberBetween(unset + shift, set + shift);
        var size = isPacked ? "" : FormattableString.Invariant($", which is {years:G3} years");

        // Numbers with no unit may count anything. And a user who has chosen the rows may mean the leap.
        var isRecent = isPacked || (years > 10 && (!clock.IsPlain || (set - clock.Zero) / second is > 35 * Year and < 70 * Year));
        return Unset(border, size, isCertain: isEpoch && isRecent && after > 0 && format.Keep is null);
    }

    /// <summary>A time of day or of the week has no years to leap. It stays at zero, or a time of day counts up from there.</summary>
    private ClockFault? WaitsAtZero()
    {
        var leap = Steps.Longest;
        var waits = leap.From == clock.Zero ? Steps.Repeats > 0 : clock.Form == TimeForm.Clock && leap.From - clock.Zero < LongestWait;
        return waits && Steps.Earliest >= clock.Zero && leap.Length > Math.Max(StepSurvey.Hour, 1000 * Steps.UsualStep)
            ? Unset(Math.Floor(leap.From - clock.Zero + format.TimeOffset) + 1, "", isCertain: false)
            : null;
    }

    private ClockFault Unset(double border, string size, bool isCertain)
    {
        var (leap, keep) = (Steps.Longest, RowTest.From(border, format.Keep));
        return new(
            $"{(isCertain ? "The" : $"At {table.Place.Row(leap.Line)} the")} time leaps {clock.Describe(leap)}{size}, as when a clock is "
                + $"not yet set. To leave out the rows with the earlier times, {format.Add($"keep = {TablePlace.Literal(keep.Text)}")}.",
            format with { Keep = keep },
            leap.Line,
            isCertain);
    }

    private ClockFault? WrongWrap(ClockStep? turn) =>
        turn is { } step && step.Length > format.TimeWrap * clock.Tick / 100 && step.Length > 100 * Steps.UsualStep
            ? new(
                $"{format.Section}.time_wrap makes the step to {table.Place.Row(step.Line)} "
                    + FormattableString.Invariant($"{step.Length:G6}, where {Steps.UsualStep:G6} is usual. ")
                    + "Unless the log has a gap there, check that it is the count at which the clock starts again.",
                null)
            : null;

    private static double RoundNumberBetween(double low, double high)
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(high)));
        var margin = (high - low) / 20;
        return power > low + margin && power < high - margin
            ? power
            : double.Parse(((low + high) / 2).ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}
