using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Scenarios.Logs;

/// <summary>Puts the files of a log on one clock, and finds when the prior holds.</summary>
internal sealed class Timeline
{
    private const double Year = 365 * 86_400;

    // For a file whose clock wraps, the whole turns that had passed before its first row.
    private readonly Dictionary<LogFile, double> turns = [];

    /// <param name="files">Those that have rows.</param>
    /// <param name="scenario">Says when its prior holds, if it does.</param>
    public Timeline(IReadOnlyList<LogFile> files, Scenario scenario)
    {
        if (files.Count == 0)
            return;
        UnreadDate = files.Select(file => file.UnreadDate).FirstOrDefault(date => date is not null);
        foreach (var file in files)
            RequireSameDay(file.Place.File, file.UnreadDate, file.Scale);
        Scale = files.Select(file => file.Scale).MaxBy(scale => (scale.HasDates, scale.Origin != 0));
        if (files.Any(file => file.Wrap is not null))
            CountTurns(files);
        LogFile[] ordered = [.. files.OrderBy(Begin)];
        CheckGaps(ordered);

        First = ordered[0];
        if (scenario.StartDate is { } date)
        {
            Scale = Scale.HasDates ? TimeScale.From(date)
                : UnreadDate is null ? throw DateWithoutDates(First, date)
                : throw DateNeeded(First.Place.File, UnreadDate, "state.time is a date");
        }
        else if (Scale != default)
        {
            // A prior's time of the size of the stamps is one of them. A small one counts from the earliest row, as it does for dates.
            Scale = Math.Abs(scenario.StartTime ?? 0) >= TimeReader.LargeStamp
                ? Scale with { Origin = 0 }
                : Scale with { Origin = First.Scale.StartingAt(First.Rows.Earliest + turns.GetValueOrDefault(First)).Origin };
        }

        (Earliest, Latest) = (Begin(First), files.Max(End));
        Start = scenario.StartTime ?? (scenario.StartDate is null ? Earliest : 0);
        if (Earliest < Start)
        {
            throw new InputException(
                $"{First.Place.Cell(First.Survey.EarliestLine, First.TimeHeader)}: The row is earlier than state.time, when the prior "
                + "holds. Move or remove state.time.");
        }
    }

    /// <summary>What the log's times count from.</summary>
    public TimeScale Scale { get; }

    /// <summary>The file with the earliest row.</summary>
    public LogFile? First { get; }

    /// <summary>When the prior holds.</summary>
    public double Start { get; }

    public double Earliest { get; }

    public double Latest { get; }

    /// <summary>The date that was left out of the times, since it cannot be read.</summary>
    public string? UnreadDate { get; }

    public List<string> Warnings { get; } = [];

    public double Of(LogFile file, double time) => Nanoseconds.Shift(time, OffsetOf(file));

    /// <summary>What to add to a file's times to have them in <see cref="Scale"/>.</summary>
    public double OffsetOf(LogFile file) => file.Scale.OffsetTo(Scale) + turns.GetValueOrDefault(file);

    /// <summary>A date that cannot be read may be left out only while every file that has a date has that one.</summary>
    public void RequireSameDay(string file, string? unreadDate, TimeScale scale)
    {
        if ((UnreadDate ?? unreadDate) is { } date && (unreadDate is null ? scale.HasDates : unreadDate != date || Scale.HasDates))
            throw DateNeeded(file, date, "The files have different dates");
    }

    private static InputException DateNeeded(string file, string date, string cause)
    {
        var patterns = DateText.PatternsFor(date).DefaultIfEmpty("dd/MM/yyyy").Select(each => $"time_format = {TablePlace.Literal(each)}");
        return new(
            file, null, $"{cause}, so it matters which day {TablePlace.Quote(date)} is. To say how dates are written, add "
            + $"a pattern such as {string.Join(" or ", patterns)} to [log].");
    }

    private static InputException DateWithoutDates(LogFile file, DateTimeOffset date) => new(
        $"{file.Place.Cell(file.Survey.EarliestLine, file.TimeHeader)}: state.time is a date, {Nanoseconds.ToIso(date.UtcDateTime)}, but "
        + $"the log's times, such as {file.Scale.Describe(file.Rows.Earliest)}, are numbers with no date. Give state.time as a number"
        + (file.IsPlain ? ", or if the times count from 1970, say in what unit with log.time_unit." : " of seconds."));

    private double Begin(LogFile file) => Of(file, file.Rows.Earliest);

    private double End(LogFile file) => Of(file, file.Rows.Latest);

    /// <summary>A file may start after the clock has wrapped in another. The earliest keeps its times.</summary>
    private void CountTurns(IReadOnlyList<LogFile> files)
    {
        LogFile[] ordered = [.. files.OrderBy(file => file.Wrap is not null)];
        var placed = (From: Begin(ordered[0]), To: End(ordered[0]));
        foreach (var (index, file) in ordered.Index().Skip(1))
        {
            // An offset of a turn or more from a file with the same clock says which turn it is in.
            if (file.Wrap is { } wrap && !(ordered[0].Wrap == wrap && Math.Abs(file.TimeOffset - ordered[0].TimeOffset) > 0.99 * wrap))
            {
                var shift = Unwrapper.ShiftToMeet((Begin(file), End(file)), placed, wrap);
                turns[file] = shift ?? 0;
                var showsNoTurn = file.Scale == default && Math.Abs(file.Rows.Earliest - file.TimeOffset) <= wrap;
                if (showsNoTurn && ordered[..index].LastOrDefault(other => other.Survey.MeasuresAlike(file.Survey)) is { } piece
                    && piece.Wrap == wrap)
                {
                    Follow(file, piece, wrap);
                }
                else if (shift is null && placed.To - placed.From > wrap)
                {
                    Warnings.Add($"{file.Place.File}: Nothing shows how often the clock wrapped before it. Check its time_offset.");
                }
            }

            placed = (Math.Min(placed.From, Begin(file)), Math.Max(placed.To, End(file)));
        }

        if (ordered[0].Wrap is not null && turns.GetValueOrDefault(files.MinBy(Begin)!) is not 0 and var earliest)
        {
            foreach (var file in files)
                turns[file] = turns.GetValueOrDefault(file) - earliest;
        }
    }

    /// <summary>
    /// Files that measure the same are pieces of a recording, in the order in which they are named. One that overlaps the
    /// piece before it, or ends just where that begins, may also belong where it is, so it stays there with a warning.
    /// </summary>
    private void Follow(LogFile file, LogFile piece, double wrap)
    {
        // Pieces may share a few rows where they join.
        var seam = Math.Min(wrap, Math.Min(End(file) - Begin(file), End(piece) - Begin(piece))) / 10;
        var onward = wrap * Math.Ceiling((End(piece) - seam - Begin(file)) / wrap);
        if (onward <= 0)
            return;
        var (gap, step) = (Begin(piece) - End(file), (End(piece) - Begin(piece)) / Math.Max(1, piece.Rows.Count - 1));
        var following = turns[file] + onward;
        if (gap > 3 * step)
        {
            turns[file] = following;
        }
        else if (following != 0)
        {
            var where = gap > 0 ? "before" : "alongside";
            Warnings.Add($"{file.Place.File}: It has the same columns as {piece.Place.File}, and was put {where} "
                + "that file, since the times do not show how often the clock wrapped between them. If it follows that file, add "
                + $"time_offset = {ClockFault.Literal(file.TimeOffset + following)} to "
                + $"[log.files.{TablePlace.Literal(Path.GetFileName(file.Place.File))}].");
        }
    }

    /// <summary>Files may follow each other, but a gap that dwarfs them all comes from different clocks or units.</summary>
    private void CheckGaps(LogFile[] ordered)
    {
        var (reach, longest) = (ordered[0], ordered.Max(file => file.Rows.Latest - file.Rows.Earliest));
        foreach (var file in ordered.Skip(1))
        {
            var gap = file.TrustsTimes && reach.TrustsTimes ? 0 : Begin(file) - End(reach);
            var spans = $"Its times, {file.Span}, are far from those of {reach.Place.File}, {reach.Span}.";
            var isMixed = (file.Scale == default) != (reach.Scale == default);
            if (gap > Year && (gap > 10 * longest || isMixed))
            {
                var years = file.IsPlain && reach.IsPlain ? "If they are seconds, that is" : "That is";
                throw new InputException(
                    file.Place.File, null, FormattableString.Invariant($"{spans} {years} {gap / Year:G3} years, so the files have ")
                    + "different clocks or units. Logs are merged by time: use those of one recording, or give a file its own time_unit "
                    + "or time_offset under [log.files.\"NAME\"]. If the times are right as they stand, add time_wrap = false to [log].");
            }

            if (gap > 10 * longest && longest > 0)
            {
                Warnings.Add($"{file.Place.File}: {spans} The filters predict across the gap. Check that the files have one clock, "
                    + "and give its time_wrap if it starts again between them.");
            }

            reach = End(file) > End(reach) ? file : reach;
        }
    }
}
