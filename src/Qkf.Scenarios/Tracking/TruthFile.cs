using Qkf.Data;
using Qkf.Data.Reading;
using Qkf.Data.Times;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Logs;
using Qkf.Scenarios.Models;
using Qkf.Tracking.Metrics;

namespace Qkf.Scenarios.Tracking;

/// <summary>The true targets at each scan, from a table with a time, a target's name and its position in each row.</summary>
/// <remarks>
/// A file with rows at the time of every scan is taken as it is, so a target may leave and return. In any other, each target lasts
/// from its first row to its last, and is interpolated between them.
/// </remarks>
internal sealed class TruthFile
{
    // Times this close, as a share of the shortest interval between scans, are one time that was rounded in two ways.
    private const double SameTime = 1e-3;

    private readonly TrackingScenario tracking;
    private readonly string name;
    private readonly double[] scanTimes;
    private readonly double tolerance;
    private readonly OrderedDictionary<string, List<Fix>> paths = [];
    private readonly bool[] isListed;
    private readonly List<string> warnings = [];
    private (double First, double Last) span;

    /// <param name="path">The file.</param>
    /// <param name="tracking">Names its columns.</param>
    /// <param name="scanTimes">The times of the scans, in ascending order.</param>
    /// <param name="log">The clock that those times are on.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public TruthFile(string path, TrackingScenario tracking, double[] scanTimes, Timeline log, CancellationToken cancellation)
    {
        string[] axes = [.. tracking.PositionStates.Select(state => state.Name)];
        using var file = TruthTrack.Open(path, tracking.Scenario, [LogFormat.TargetColumn, .. axes], cancellation);
        (this.tracking, this.scanTimes, name) = (tracking, scanTimes, file.Table.Place.File);
        tolerance = SameTime * scanTimes.Zip(scanTimes.Skip(1), (earlier, later) => later - earlier).DefaultIfEmpty(0).Min();
        isListed = new bool[scanTimes.Length];
        ReadRows(file, axes, log, cancellation);

        var (start, end) = (FirstScanFrom(span.First - tolerance), FirstScanAfter(span.Last + tolerance));
        if (start >= end)
        {
            throw Error($"Its times, {log.Scale.Describe(span.First, span.Last)}, do not overlap the scans, "
                + $"{log.Scale.Describe(scanTimes[0], scanTimes[^1])}. "
                + "Use one clock in both files; check time, time_unit and time_wrap in [log] and [log.truth].");
        }

        if (end - start < scanTimes.Length)
            warnings.Add($"{name}: {scanTimes.Length - (end - start)} scans lie outside its times, and are scored as having no target.");
        Targets = AtScans(interpolate: isListed.AsSpan(start..end).Contains(false));
    }

    /// <summary>The targets of each scan.</summary>
    public Target[][] Targets { get; }

    public IReadOnlyList<string> Warnings => warnings;

    private void ReadRows(InputFile file, string[] axes, Timeline log, CancellationToken cancellation)
    {
        var (table, times) = (file.Table, new TimeReader(file));
        var targetColumn = table.Require(LogFormat.TargetColumn, "the name or number of each target");
        var positions = new ValueReader(file, axes, tracking.Scenario.Log.Truth.Lookups, LogFormat.TruthPrefix);
        if (Enumerable.Range(0, axes.Length).FirstOrDefault(axis => !positions.Has(axis), -1) is >= 0 and var missing)
            throw positions.Missing(missing, "the true position");

        var (rowTimes, lookAlikes) = (new List<double>(), new LookAlikes());
        while (times.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            if (rowTimes.Count == Recording.MostRows)
                throw TooLarge();

            var target = table.Text(targetColumn).ToString();
            if (!NumberReader.IsAbsent(target) && !paths.ContainsKey(target))
            {
                times.StartSeries();
                lookAlikes.Add(target);
            }

            var fix = new Fix(times.Time, new double[axes.Length], table.Line);
            positions.Read(fix.Position);
            rowTimes.Add(fix.Time);
            if (NumberReader.IsAbsent(target) && Array.TrueForAll(fix.Position, double.IsNaN))
                continue;
            if (target.Length == 0)
                throw table.Error(targetColumn, "The row has a position but no target. Give it a name or a number.");
            if (Array.FindIndex(fix.Position, double.IsNaN) is >= 0 and var axis)
                throw positions.Error(axis, "A target needs its whole position. Fill it in, or remove the row.");
            paths.TryAdd(target, []);
            paths[target].Add(fix);
        }

        if (rowTimes.Count == 0)
            throw Error(times.WhyEmpty ?? "There are no rows. A time with no target is a row with only that time.");
        log.RequireSameDay(name, times.UnreadDate, times.Scale);
        MoveToScans(rowTimes, times, log.Scale);
        foreach (var (target, path) in paths)
        {
            path.Sort((a, b) => (a.Time, a.Line).CompareTo((b.Time, b.Line)));
            foreach (var (earlier, again) in path.Zip(path.Skip(1)).Where(pair => pair.First.Time == pair.Second.Time))
            {
                throw new InputException(
                    $"{table.Place.Cell(again.Line, table.Header[targetColumn])}: {TablePlace.Quote(target)} has this time in "
                    + $"{table.Place.Row(earlier.Line)} too. Remove one.");
            }
        }

        warnings.AddRange([.. file.Warnings, .. positions.Warnings]);
        warnings.AddRange(times.Warnings.Concat(lookAlikes.Warnings("Targets")).Select(warning => $"{name}: {warning}"));
    }

    /// <summary>Puts the rows on the clock of the scans, and notes which scans have one.</summary>
    private void MoveToScans(List<double> rowTimes, TimeReader times, TimeScale scale)
    {
        // Beside dated detections, small numbers with no unit are the scans' own seconds.
        var offset = times.IsPlain && Math.Abs(rowTimes[0]) < TimeReader.LargeStamp ? 0 : times.Scale.OffsetTo(scale);
        var (first, last) = (rowTimes.Min(), rowTimes.Max());
        if (times.Wrap is { } wrap)
            offset += Unwrapper.ShiftToMeet((first + offset, last + offset), (scanTimes[0], scanTimes[^1]), wrap) ?? 0;

        span = (Nanoseconds.Shift(first, offset), Nanoseconds.Shift(last, offset));
        foreach (var scan in rowTimes.Select(time => ScanAt(Nanoseconds.Shift(time, offset))).OfType<int>())
            isListed[scan] = true;
        foreach (var path in paths.Values)
        {
            for (var i = 0; i < path.Count; i++)
                path[i] = path[i] with { Time = Nanoseconds.Shift(path[i].Time, offset) };
        }
    }

    private Target[][] AtScans(bool interpolate)
    {
        var found = Array.ConvertAll(scanTimes, _ => new List<Target>());
        var (total, interpolated) = (0, 0);
        foreach (var (target, path) in paths)
        {
            // The first scan that this target has not yet been placed at.
            var scan = FirstScanFrom(path[0].Time - tolerance);
            for (var i = 0; i < path.Count; i++)
            {
                var reached = FirstScanFrom(path[i].Time - tolerance);
                for (; interpolate && scan < reached; scan++, interpolated++)
                    Place(scan, Between(path[i - 1], path[i], scanTimes[scan]));
                if (ScanAt(path[i].Time) is { } exact && exact >= scan)
                {
                    Place(exact, path[i].Position);
                    scan = exact + 1;
                }
            }

            void Place(int at, double[] position) => found[at].Add(
                ++total <= Recording.MostRows && found[at].Count < TrackingScenario.MostDetectionsInScan
                    ? new(target, position)
                    : throw TooLarge());
        }

        if (interpolated > 0)
            warnings.Add($"{name}: It has no rows at the times of some scans, so {interpolated} positions were interpolated.");
        return Array.ConvertAll(found, targets => targets.ToArray());
    }

    private double[] Between(Fix before, Fix after, double time) => [.. before.Position.Select((start, axis) =>
    {
        var change = after.Position[axis] - start;
        var isAngle = tracking.Scenario.Prior.Angles.Contains(tracking.Position[axis]);
        return start + (isAngle ? Angle.Wrap(change) : change) * (time - before.Time) / (after.Time - before.Time);
    })];

    private int? ScanAt(double time) =>
        FirstScanFrom(time - tolerance) is var scan && scan < scanTimes.Length && scanTimes[scan] <= time + tolerance ? scan : null;

    private int FirstScanFrom(double time) => Array.BinarySearch(scanTimes, time) is var at && at >= 0 ? at : ~at;

    private int FirstScanAfter(double time) => FirstScanFrom(Math.BitIncrement(time));

    private InputException TooLarge() => Error(
        $"The truth may hold {Recording.MostRows} positions, {TrackingScenario.MostDetectionsInScan} of them at one scan. "
        + "Split the files.");

    private InputException Error(string message) => new(name, null, message);

    private readonly record struct Fix(double Time, double[] Position, long Line);
}
