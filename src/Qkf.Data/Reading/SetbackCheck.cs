using System.Globalization;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Tells a clock that goes back from rows that are merely out of order, and finds the key that mends it.</summary>
internal sealed class SetbackCheck(StepSurvey steps, FileClock clock, InputTable table)
{
    private const double Hour = StepSurvey.Hour;
    private const double Day = 86_400;
    private const double Week = 7 * Day;

    // Where common clocks start again, in their own counts.
    private static readonly (double Count, string Name)[] Turns =
    [
        .. from scale in (double[])[1, 1e3, 1e6, 1e9]
           from turn in ((double Count, string Name)[])[(Day, "a time of day"), (Week, "GPS time of week")]
           select (turn.Count * scale, turn.Name),
        .. from bits in (int[])[16, 24, 31, 32] select (Math.Pow(2, bits), $"a counter of {bits} bits"),
        .. from scale in (double[])[1e3, 1e6] select (Math.Pow(2, 32) / scale, "a counter of 32 bits"),
    ];

    private readonly TableFormat format = table.Format;
    private readonly double usual = steps.UsualStep;

    /// <summary>Whether so many rows are out of order that a few long steps back mean nothing.</summary>
    private bool IsShuffled => 3 * steps.Falls > steps.Rows;

    /// <summary>A clock that starts again where clocks are known to.</summary>
    public ClockFault? Wrap()
    {
        if (format.TimeRestart is not null)
            return null;
        var midnight = steps.Setbacks.FirstOrDefault(
            each => each.Size > Day / 2 && each.Step.From - clock.Zero <= Day && !each.StartsSeries);
        if (clock.Form == TimeForm.Clock && midnight is not null && format.TimeWrap != Day)
        {
            return new(
                $"The time of day goes back by over 12 hours. If midnight has passed, {format.Add("time_wrap = 86400")}, "
                    + "or give each time its date.",
                format with { TimeWrap = Day },
                midnight.Step.Line,
                IsCertain: true);
        }

        return Turns.Select(turn => Wrap(turn.Count, turn.Name, startsAtZero: true))
            .Append(clock.IsPlain ? null : Wrap(Math.Round(1024 * Week / clock.Tick), "a GPS week number", startsAtZero: false))
            .FirstOrDefault(fault => fault is not null);
    }

    /// <summary>Local time, which repeats an hour in autumn and skips one in spring.</summary>
    public ClockFault? SummerTime()
    {
        if (IsShuffled)
            return null;
        var isLocal = clock.Form == TimeForm.Date;
        foreach (var setback in steps.Setbacks.Where(each => !each.StartsSeries && RepeatsAnHour(each.Step)))
        {
            if (isLocal && ZoneAt(setback.Step.To, skips: false) is { } zone)
                return Zoned(setback.Step, "goes back an hour", "ends", zone, isCertain: true);
            if (setback.Step.From - steps.Earliest > Hour || clock.Form != TimeForm.Number)
                return StartsAgain(setback, Hour / clock.Tick, "as when summer time ends");
        }

        if (!isLocal)
            return null;

        // An hourly log does not go back, but has one time twice in each year.
        var repeatsYearly = usual == Hour && steps.Repeats > 0 && steps.Repeats <= 1 + (steps.Rows / (365 * 24));
        if (repeatsYearly && ZoneAt(steps.LastRepeat.To, skips: false) is { } repeating)
            return Zoned(steps.LastRepeat, "repeats an hour", "ends", repeating, isCertain: false);

        return (
            from gap in steps.HourGaps
            let zone = ZoneAt((gap.From + gap.To) / 2, skips: true)
            where zone is not null && ZoneAt(gap.From, skips: true) != zone && ZoneAt(gap.To, skips: true) != zone
            select Zoned(gap, "skips an hour", "starts", zone, isCertain: false)).FirstOrDefault();
    }

    /// <summary>A clock that goes back to about where the file began, as after a reset.</summary>
    public ClockFault? Restart()
    {
        Setback[] restarts = [.. steps.Setbacks.Where(IsRestart)];
        if (restarts is not [var first, ..] || IsShuffled || format.TimeRestart is not null)
            return null;
        double[] sizes = [.. restarts.Select(each => each.Size).Order()];
        if (sizes[^1] - sizes[0] <= Math.Min(3 * usual, sizes[0] / 10) && format.TimeWrap is null)
            return StartsAgain(first, Rounded((sizes[sizes.Length / 2] + usual) / clock.Tick), "as when a clock starts again");

        var step = Rounded(usual);
        return Unsure(
            first,
            "as when a clock starts again",
            $"time_restart = {ClockFault.Literal(step)}",
            format with { TimeRestart = step, TimeWrap = null },
            $" That is the step to assume at each restart{(format.TimeWrap is null ? "" : ", and takes the place of time_wrap")}.");
    }

    private static double Rounded(double value) =>
        double.Parse(ClockFault.Literal(Math.Round(value, 9)), CultureInfo.InvariantCulture);

    private ClockFault? Wrap(double count, string name, bool startsAtZero)
    {
        var turn = count * clock.Tick;
        var slack = Math.Min(double.MaxNumber(10 * usual, turn / 1000), turn / 10);
        Setback[] turns = [.. steps.Setbacks.Where(each => each.Size > turn / 2)];
        if (turns is not [var first, ..] || !turns.All(Fits))
            return null;

        // Rows that run on to where the file began may as well be blocks of one day, or other span, that were appended in any order.
        var reach = turns.Skip(1).Select(each => each.Step.From).Append(steps.Last).Max();
        if (startsAtZero && steps.First - reach < turn / 10)
        {
            return Array.Find(turns, each => !each.StartsSeries) is { } unexplained
                ? StartsAgain(unexplained, count, $"as {name} does when it starts again")
                : null;
        }

        return new(
            $"The time goes back {clock.Describe(first.Step)}, as {name} does when it starts again. "
                + $"To count on, {format.Add($"time_wrap = {ClockFault.Literal(count)}")}.",
            format with { TimeWrap = count },
            first.Step.Line,
            IsCertain: true);

        // A signed counter starts again from minus half its range.
        bool Fits(Setback each) => turn - each.Size is >= 0 and var step && step <= slack
            && (!startsAtZero || Math.Abs(each.Step.To - clock.Zero) <= slack || Math.Abs(each.Step.To - clock.Zero + (turn / 2)) <= slack);
    }

    private bool IsRestart(Setback setback, int index)
    {
        var rowsBefore = setback.Row - (index > 0 ? steps.Setbacks[index - 1].Row : 0);
        var (from, to, _) = setback.Step;

        // Where other rows are late, the last few may be so too, with no row after them to return to the later time.
        var mayBeLate = steps.Falls > steps.Setbacks.Count && steps.Rows - setback.Row < Math.Min(20, rowsBefore / 4);
        return !setback.StartsSeries && !mayBeLate && rowsBefore >= 2 && setback.StepAfter <= 10 * usual
            && setback.Size > 1.9 * usual && setback.StepBefore <= Math.Max(setback.Size / 2, 1.5 * usual)
            && to - steps.Earliest <= 0.4 * (from - steps.Earliest);
    }

    /// <summary>Whether it goes from the end of an hour back to that hour's start.</summary>
    private bool RepeatsAnHour(ClockStep step) =>
        step.Length + Hour <= double.MaxNumber(3 * usual, 60) && step.Length <= -Hour / 2
        && Math.Floor((step.From - clock.Zero) / Hour) == Math.Floor((step.To - clock.Zero + 1e-6) / Hour);

    private string? ZoneAt(double time, bool skips) => LocalClock.ZoneThatChangesAt(Nanoseconds.OfSeconds(time - clock.Zero + 1e-6), skips);

    private ClockFault Zoned(ClockStep step, string does, string change, string zone, bool isCertain) => new(
        $"{(isCertain ? "The" : $"At {table.Place.Row(step.Line)} the")} time {does}, {clock.Describe(step)}, as local time does when "
            + $"summer time {change}. To read it as local time, {format.Add($"time_zone = \"{zone}\"")}, or the log's own zone.",
        format with { TimeZone = zone },
        step.Line,
        isCertain);

    private ClockFault StartsAgain(Setback setback, double count, string cause) => Unsure(
        setback, cause, $"time_wrap = {ClockFault.Literal(Rounded(count))}", format with { TimeWrap = Rounded(count) },
        " Make it larger by any time that the log leaves out there.");

    private ClockFault Unsure(Setback setback, string cause, string key, TableFormat mended, string more) => new(
        $"At {table.Place.Row(setback.Step.Line)} the time goes back {clock.Describe(setback.Step)} and runs on from there, {cause}. "
            + $"If the rows are in their true order, sorting them has mixed them up: {format.Add(key)}.{more}",
        mended,
        setback.Step.Line)
    { MayBeSeries = true };
}
