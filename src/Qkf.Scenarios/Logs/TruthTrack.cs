using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Times;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Logs;

/// <summary>The truth from a file of its own, at its own rate, to be interpolated to the rows of a log.</summary>
internal sealed class TruthTrack : IDisposable
{
    private readonly Scenario scenario;
    private readonly RowSpool rows;
    private readonly double offset;

    // For each state that it knows, whether some row leaves that out.
    private readonly bool[] hasGaps;

    public TruthTrack(string path, Scenario scenario, Timeline log, CancellationToken cancellation)
    {
        this.scenario = scenario;
        string[] names = [.. scenario.States.Select(state => state.Name)];
        using var file = Open(path, scenario, names, cancellation);
        var (table, times) = (file.Table, new TimeReader(file));
        var values = new ValueReader(file, names, scenario.Log.Truth.Lookups, LogFormat.TruthPrefix);
        States = [.. Enumerable.Range(0, names.Length).Where(values.Has)];
        if (Enumerable.Range(0, names.Length).FirstOrDefault(values.IsMisnamed, States.Length == 0 ? 0 : -1) is >= 0 and var missing)
            throw values.Missing(missing, $"the truth of {names[missing]}");

        (Name, rows, hasGaps) = (table.Place.File, new(1 + States.Length), new bool[States.Length]);
        try
        {
            ReadRows(times, values, table.Format, cancellation);
            if (rows.Count == 0)
                throw new InputException(Name, null, times.WhyEmpty ?? "There is no row with a true value.");
            log.RequireSameDay(Name, times.UnreadDate, times.Scale);
            offset = times.Scale.OffsetTo(log.Scale);
            if (times.Wrap is { } wrap)
                offset += Unwrapper.ShiftToMeet((rows.Earliest + offset, rows.Latest + offset), (log.Earliest, log.Latest), wrap) ?? 0;
            CheckOverlap(times.Scale, log);
        }
        catch
        {
            rows.Dispose();
            throw;
        }

        Warnings.InsertRange(0, [.. file.Warnings, .. values.Warnings, .. times.Warnings.Select(warning => $"{Name}: {warning}")]);
        Matches =
        [
            (TableFormat.DefaultTimeColumn, times.Describe()),
            .. States.Select(state => (LogFormat.TruthPrefix + names[state], values.Describe(state)!)),
        ];
    }

    public string Name { get; }

    /// <summary>The states that it knows.</summary>
    public int[] States { get; }

    public List<string> Warnings { get; } = [];

    public (string Name, string From)[] Matches { get; }

    /// <summary>Opens a file of truth, whose columns may be any of these names, with or without <c>true_</c> in front.</summary>
    public static InputFile Open(string path, Scenario scenario, IReadOnlyList<string> names, CancellationToken cancellation) => new(
        path,
        scenario.Log.Truth.Table,
        [.. names, .. names.Select(name => LogFormat.TruthPrefix + name), .. scenario.Log.Truth.Lookups.Select(lookup => lookup.Column)],
        cancellation);

    public byte[] Hash() => [.. rows.Hash(), .. BitConverter.GetBytes(offset), .. States.Select(state => (byte)state)];

    /// <summary>
    /// Each fills in some states, for times that never go back. A state with gaps needs rows of its own, and the rest share.
    /// </summary>
    public Interpolator[] Start() =>
    [
        .. Enumerable.Range(0, States.Length).GroupBy(i => hasGaps[i] ? i : -1).Select(group => new Interpolator(this, [.. group])),
    ];

    public void Dispose() => rows.Dispose();

    private void ReadRows(TimeReader times, ValueReader values, TableFormat format, CancellationToken cancellation)
    {
        var (all, cells) = (new double[scenario.States.Length], new double[1 + States.Length]);
        int[] angles = [.. scenario.Prior.Angles];
        var (largestAngles, largestSteps, previous) = (new double[angles.Length], new double[angles.Length], new double[angles.Length]);
        while (times.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            cells[0] = times.Time;
            values.Read(all);
            var given = 0;
            for (var i = 0; i < States.Length; i++)
                given += double.IsNaN(cells[1 + i] = all[States[i]]) ? 0 : 1;
            if (given == 0)
                continue;
            for (var i = 0; given < States.Length && i < States.Length; i++)
                hasGaps[i] |= double.IsNaN(cells[1 + i]);
            for (var i = 0; i < angles.Length; i++)
            {
                largestAngles[i] = double.MaxNumber(largestAngles[i], Math.Abs(all[angles[i]]));
                largestSteps[i] = double.MaxNumber(largestSteps[i], Math.Abs(all[angles[i]] - previous[i]));
                previous[i] = all[angles[i]];
            }

            rows.Add(cells);
        }

        // A true angle in radians may count whole turns, but gets there in small steps from near zero.
        foreach (var i in Enumerable.Range(0, angles.Length).Where(i => largestAngles[i] > LogSurvey.LargestAngle && largestSteps[i] > 1))
        {
            var name = scenario.States[angles[i]].Name;
            Warnings.Add(
                $"{Name}: Angles are read as radians, but some of {name} exceed a full turn. {LogSurvey.DegreesCure(name, format)}");
        }
    }

    private void CheckOverlap(TimeScale scale, Timeline log)
    {
        if (log.First is null)
            return;

        var (first, last) = (Nanoseconds.Shift(rows.Earliest, offset), Nanoseconds.Shift(rows.Latest, offset));
        var spans = $"Its times are {scale.Describe(rows.Earliest, rows.Latest)}, "
            + $"and the log's are {log.Scale.Describe(log.Earliest, log.Latest)}.";
        var shared = Math.Min(last, log.Latest) - Math.Max(first, log.Earliest);
        if (!(shared >= 0))
        {
            throw new InputException(
                Name, null, $"The truth does not overlap the log. {spans} Both must be of one recording and on one clock; check time, "
                + "time_unit, time_offset and time_wrap in [log] and [log.truth].");
        }

        if (shared < 0.9 * (log.Latest - log.Earliest))
        {
            var share = FormattableString.Invariant($"{100 * shared / (log.Latest - log.Earliest):F0}%");
            Warnings.Add($"{Name}: The truth covers {share} of the log's time, and the other rows are not scored. {spans}");
        }
    }

    /// <summary>Linear between the two rows around a time, angles the short way round, and nothing beyond the ends.</summary>
    /// <param name="track">The truth.</param>
    /// <param name="members">Which of its states to fill in. Any row has all of them or none.</param>
    internal sealed class Interpolator(TruthTrack track, int[] members)
    {
        private readonly RowCursor cursor = track.rows.Read();
        private readonly bool[] isAngle = Array.ConvertAll(members, i => track.scenario.Prior.Angles.Contains(track.States[i]));
        private readonly double longestGap = track.scenario.Log.LongestTruthGap;
        private double[] before = new double[members.Length];
        private double[] after = new double[members.Length];
        private double from = double.NegativeInfinity;
        private double to = double.NegativeInfinity;

        public void Fill(double time, double[] truth)
        {
            while (to <= time && !double.IsPositiveInfinity(to))
                Advance();
            var isBetween = double.IsFinite(to - from) && to - from <= longestGap;
            var share = time == from ? 0 : isBetween ? (time - from) / (to - from) : double.NaN;
            for (var i = 0; i < members.Length; i++)
            {
                var change = after[i] - before[i];
                truth[track.States[members[i]]] =
                    share == 0 ? before[i]
                    : isAngle[i] ? Angle.Wrap(before[i] + (share * Angle.Wrap(change)))
                    : before[i] + (share * change);
            }
        }

        private void Advance()
        {
            (before, after, from, to) = (after, before, to, double.PositiveInfinity);
            while (cursor.MoveNext())
            {
                var cells = cursor.Current;
                if (double.IsNaN(cells[1 + members[0]]))
                    continue;
                to = Nanoseconds.Shift(cells[0], track.offset);
                for (var i = 0; i < members.Length; i++)
                    after[i] = cells[1 + members[i]];
                return;
            }
        }
    }
}
