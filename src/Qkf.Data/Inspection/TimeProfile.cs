using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Data.Inspection;

/// <summary>The times of a table, as a filter would get them.</summary>
internal sealed class TimeProfile
{
    private const int MostSteps = 100_000;

    public TimeProfile(TimeReader reader, InputTable table, CancellationToken cancellation)
    {
        var steps = new List<double>();
        var (earliest, latest) = (double.PositiveInfinity, double.NegativeInfinity);
        while (reader.MoveNext())
        {
            cancellation.ThrowIfCancellationRequested();
            var time = reader.Time;
            var step = time - latest;
            (Repeats, Late) = (Repeats + (step == 0 ? 1 : 0), Late + (step < 0 ? 1 : 0));
            if (step > 0 && double.IsFinite(step))
            {
                if (steps.Count < MostSteps)
                    steps.Add(step);
                if (!(step <= LongestStep))
                    (LongestStep, LongestStepLine) = (step, table.Line);
            }

            (earliest, latest) = (Math.Min(earliest, time), Math.Max(latest, time));
        }

        steps.Sort();
        UsualStep = steps.Count > 0 ? steps[steps.Count / 2] : double.NaN;
        (From, To, Span) = (reader.Scale.Describe(earliest), reader.Scale.Describe(latest), latest - earliest);
        (Source, IsInSeconds, IsByRate) = (reader.Describe(), !reader.IsPlain, reader.IsByRate);
    }

    /// <summary>The columns and their units.</summary>
    public string Source { get; }

    /// <summary>If not, the times are numbers in whatever unit the scenario has.</summary>
    public bool IsInSeconds { get; }

    public string From { get; }

    public string To { get; }

    public double Span { get; }

    /// <summary>The median of the first 100,000 steps.</summary>
    public double UsualStep { get; }

    public double LongestStep { get; } = double.NaN;

    /// <summary>The row that ends the longest step.</summary>
    public long LongestStepLine { get; }

    /// <summary>The rows that have the time of the row before.</summary>
    public long Repeats { get; }

    /// <summary>The rows that are earlier than one above them.</summary>
    public long Late { get; }

    public bool IsByRate { get; }

    /// <summary>The column that most likely holds the time, with its unit; two for seconds and their fraction; or none.</summary>
    public static TimePart[] Guess(IReadOnlyList<ColumnProfile> columns)
    {
        // A date beside a time of day is joined to it, so the time of day is the one to name.
        foreach (var (first, second) in columns.Zip(columns.Skip(1)))
        {
            if (first.Type == "date" && second.Type == "time")
                return ColumnName.Key(first.Name) == "DATE" ? [new(second.Name)] : [new(first.Name), new(second.Name)];
            if (ColumnName.Key(first.Name).Contains("WEEK", StringComparison.Ordinal) && first.Type == "integer" && second.CouldBeTime)
                return [new(first.Name, TimeUnit.Named("week")), new(second.Name, TimeUnit.Named(second.Greatest > 604_800 ? "ms" : "s"))];
        }

        var best = columns.Index()
            .Where(column => column.Item.First is not null && column.Item.Name.Length > 0)
            .Select(column => (column.Index, Score: Score(column.Item, column.Index)))
            .Where(column => column.Score > 0)
            .OrderByDescending(column => column.Score)
            .Select(column => (int?)column.Index)
            .FirstOrDefault();
        if (best is not { } index)
            return [];

        // ROS 2 writes seconds and nanoseconds.
        var (chosen, next) = (columns[index], columns.ElementAtOrDefault(index + 1));
        if (next is { Type: "integer" } && chosen.Type == "integer" && TimeUnit.OfHeader($"_{chosen.Name}") == TimeUnit.Second
            && TimeUnit.OfHeader($"_{next.Name}") is { Length: < Nanoseconds.PerSecond } fraction)
        {
            return [new(chosen.Name, TimeUnit.Second), new(next.Name, fraction)];
        }

        if (!chosen.IsNumeric)
            return [new(chosen.Name)];

        // A clock that is not yet set counts from zero, and later gives stamps.
        var stamp = TimeUnit.OfStamp(chosen.Least, chosen.Name)
            ?? (chosen.LargestRise > 0.99 * chosen.Greatest ? TimeUnit.OfStamp(chosen.Greatest, chosen.Name) : null);
        var named = TimeUnit.OfHeader(chosen.Name);

        // Ten minutes of microseconds are as many as the seconds since 1970.
        return [new(chosen.Name, stamp is null || stamp == TimeUnit.Second ? named ?? SinceStart(chosen, columns) ?? stamp : stamp)];
    }

    /// <summary>PX4's <c>timestamp</c> counts microseconds since the start, and Android's nanoseconds. Only the steps show it.</summary>
    private static TimeUnit? SinceStart(ColumnProfile column, IReadOnlyList<ColumnProfile> all)
    {
        if (ColumnName.UnmarkedKey(column.Name) is not ("TIMESTAMP" or "TIMESTAMP_SAMPLE") || column.Type != "integer")
            return null;
        var step = column.UsualRise;
        var mayBeDates = TimeUnit.Second.IsUnixTime(column.Least) && (step % 60 == 0 || !(step >= 1000));
        return all.Any(other => other.Name == "timestamp_sample") ? TimeUnit.Named("us")
            : mayBeDates ? null
            : step >= 2.5e6 ? TimeUnit.Named("ns")
            : step >= 2000 || (step >= 250 && column.Least >= 1e6) ? TimeUnit.Named("us")
            : null;
    }

    private static int Score(ColumnProfile column, int index)
    {
        var key = ColumnName.UnmarkedKey(column.Name);
        var isStamp = column.IsNumeric && TimeUnit.OfStamp(column.Least, column.Name) is not null;
        var isNamed = ColumnAdvice.LooksLikeTime(column.Name);

        // A clock that starts again does not rise throughout.
        return key == "TIME" ? 100
            : !column.CouldBeTime && !(isNamed && (isStamp || column.Type is "text" or "mixed" || key is "DATE" or "T"))
                ? (isNamed && column.Greatest > column.Least ? 5 : 0)
            : (isNamed ? 20 : 0) + (column.Type is "time" or "date" || isStamp ? 10 : 0) + (index <= 1 ? 1 : 0);
    }
}
