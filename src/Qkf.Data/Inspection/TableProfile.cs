using System.Globalization;
using System.Text;
using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Data.Inspection;

/// <summary>
/// What the reader sees in a table, and the settings with which it would read it. A fault ends the reading but not the report.
/// </summary>
internal sealed class TableProfile
{
    // One fault of a clock can hide another, as packed digits hide a wrap.
    private const int MostCures = 4;

    private TableProfile(InputFile file, TableFormat format, bool guessesTime, CancellationToken cancellation)
    {
        file.Restart(format);
        var table = file.Table;
        (Place, Format, Layout) = (table.Place, table.Format, file.Layout);
        Columns = [.. table.Header.Select((name, index) => new ColumnProfile(name, index))];
        Attempt(() =>
        {
            for (; table.MoveNext(); Rows++)
            {
                cancellation.ThrowIfCancellationRequested();
                Array.ForEach(Columns, column => column.Add(table));
            }
        });

        // The last cell counts as one that is read, so that a line that was cut short is reported.
        table.MarkUsed(Columns.Length - 1);
        Warnings.AddRange([.. file.Warnings, .. table.WhyEmpty is { } why ? [$"{Place.File}: {why}"] : Array.Empty<string>()]);
        Warnings.AddRange(Columns.Select(column => column.Fault).OfType<string>());
        if (guessesTime && !table.IsTimedByRate)
            Format = WithGuessedTime(Format, (table as CsvTable)?.Layout.StatedStep);
        double[] sentinels = [.. Columns.Where(column => !HoldsTime(column)).SelectMany(column => column.Sentinels.Found)];
        if (sentinels.Length > 0)
            Format = Format with { Missing = MissingValues.With(Format.Missing, sentinels) };
        if (!Format.Time.IsEmpty && Rows > 0 && Problem is null)
            MendClock(file, cancellation);
    }

    public TablePlace Place { get; }

    /// <summary>Such as "text separated by commas, compressed".</summary>
    public string Layout { get; }

    /// <summary>With the keys that its faults call for.</summary>
    public TableFormat Format { get; private set; }

    public long Rows { get; private set; }

    public ColumnProfile[] Columns { get; }

    public TimeProfile? Time { get; private set; }

    /// <summary>The fault that stopped the reading.</summary>
    public string? Problem { get; private set; }

    public List<string> Warnings { get; } = [];

    /// <summary>A profile for each kind of record in a file. Most have one.</summary>
    /// <param name="path">A file, a pipe, or <c>-</c> for standard input.</param>
    /// <param name="format">What a scenario says of it. Where that does not fit the file, the layout and the time are guessed.</param>
    /// <param name="names">The columns that the scenario looks for.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public static TableProfile[] Of(string path, TableFormat? format, IReadOnlyCollection<string> names, CancellationToken cancellation)
    {
        using var file = new InputFile(path, format ?? new(), names, cancellation);
        var hasStatedTime = format is not null && file.Table.Format.Time.All(part => file.Table.FindHeader(part.Column) >= 0)
            && (format.TimePattern is not null || format.Time is not [{ Column: TableFormat.DefaultTimeColumn, Unit: null }]);
        return [.. RecordKinds.Find(file.Table).Select(each => new TableProfile(file, each, !hasStatedTime, cancellation))];
    }

    /// <summary>The keys that read this table, as TOML. What only the user can know is left in comments.</summary>
    public string Settings()
    {
        var text = new StringBuilder($"[{Format.Section}]\n");
        if (!Format.Header.IsEmpty)
            Add("header", List(Format.Header));
        if (!Format.Where.IsEmpty)
        {
            Add(
                "where",
                $"{{ {string.Join(", ", Format.Where.Select(each => $"{ColumnAdvice.Key(each.Column)} = {OneOrList(each.Values)}"))} }}");
        }

        if (Format.Time.IsEmpty)
            Add("# time", "\"ITS HEADER\"");
        else if (Time is { IsByRate: true })
            Add("rate", ClockFault.Literal(Format.Rate!.Value));
        else
            Add("time", OneOrList([.. Format.Time.Select(part => part.Column)]));
        if (Format.Time.IsEmpty || (Time is { IsInSeconds: false } && !ColumnAdvice.LooksLikeTime(Format.Time[0].Column)))
            Add("# rate", "100    # in place of time, if the file has none: its rows a second");
        if (!Format.Time.IsEmpty && Format.Time.All(part => part.Unit is not null))
            Add("time_unit", OneOrList([.. Format.Time.Select(part => part.Unit!.Name)]));
        if (Format.TimeOffset != 0)
            Add("time_offset", Format.TimeOffset.ToString(CultureInfo.InvariantCulture));
        if (Format.TimePattern is { } pattern)
            Add("time_format", TablePlace.Literal(pattern));
        foreach (var choice in PatternsToChooseFrom())
            Add("# time_format", TablePlace.Literal(choice));
        if (Format.TimeZone is { } zone)
            Add("time_zone", TablePlace.Literal(zone));
        if (Format.TimeWrap is { } wrap)
            Add("time_wrap", ClockFault.Literal(wrap));
        if (Format.TrustsTimes)
            Add("time_wrap", "false");
        if (Format.TimeRestart is { } step)
            Add("time_restart", ClockFault.Literal(step));
        if (Format.Keep is { } keep)
            Add("keep", TablePlace.Literal(keep.Text));
        if (Format.Missing is { } missing)
            text.Append(missing.Key).Append('\n');

        var named = Columns.Where(column => column.IsNumeric && !HoldsTime(column) && !ColumnAdvice.LooksLikeTime(column.Name))
            .Where(column => column.Name.Any(letter => !char.IsLetterOrDigit(letter) && letter != '_'))
            .ToArray();
        if (named.Length > 0)
        {
            text.Append("\n# Give each column that you need the scenario's name for it.\n[").Append(Format.Section).Append(".columns]\n");
            foreach (var column in named)
                text.Append("# ").Append(ColumnAdvice.Entry("NAME", column.Name)).Append('\n');
        }

        return text.ToString();

        void Add(string key, string value) => text.Append(key).Append(" = ").Append(value).Append('\n');
    }

    private static string List(IEnumerable<string> texts) => $"[{string.Join(", ", texts.Select(TablePlace.Literal))}]";

    private static string OneOrList(IReadOnlyList<string> texts) => texts is [var only] ? TablePlace.Literal(only) : List(texts);

    /// <summary>Whether a column that has long held one value changes at this line, as where one target's rows follow another's.</summary>
    private static bool StartsSeries(InputTable rows, long line)
    {
        var runs = new (string? Text, long Length)[rows.Header.Count];
        for (var above = 0L; rows.MoveNext() && rows.Line <= line; above++)
        {
            for (var column = 0; column < runs.Length; column++)
            {
                var isSame = runs[column].Length > 0 && rows.Text(column).SequenceEqual(runs[column].Text);
                if (rows.Line == line && !isSame && runs[column].Length >= Math.Clamp(above, 2, 10))
                    return true;
                runs[column] = isSame ? (runs[column].Text, runs[column].Length + 1) : (rows.Text(column).ToString(), 1);
            }
        }

        return false;
    }

    private bool HoldsTime(ColumnProfile column) => Format.Time.Any(part => ColumnName.Key(part.Column) == ColumnName.Key(column.Name));

    private TableFormat WithGuessedTime(TableFormat format, double? statedStep)
    {
        var time = TimeProfile.Guess(Columns);
        if (statedStep is { } step && !time.Any(part => ColumnAdvice.LooksLikeTime(part.Column)))
            return format with { Rate = 1 / step };
        var first = time is [var only] ? Columns.First(column => column.Name == only.Column).First : null;
        return format.TimePattern is null && DateText.CompactPattern(first) is { } pattern && time[0].Unit?.Name is null or "us"
            ? format with { Time = [new(time[0].Column)], TimePattern = pattern }
            : format with { Time = [.. time] };
    }

    /// <summary>Reads the times, and again with each key that a fault calls for, so that what is printed has been tried.</summary>
    private void MendClock(InputFile file, CancellationToken cancellation)
    {
        var reader = ReadTimes(file, Format, cancellation);
        if (Problem is { } problem && reader?.Fault is null && Format.Keep is null)
        {
            // The rows before a first fix may have no time.
            var timed = Format with { Keep = RowTest.From(0) };
            reader = ReadTimes(file, timed, cancellation);
            if ((Problem is null || reader?.Fault is not null) && reader?.WhyEmpty is null)
            {
                Format = timed;
                Warnings.Add(problem);
            }
            else
            {
                (Problem, Time, reader) = (problem, null, null);
            }
        }

        for (var cures = 0; cures < MostCures && reader?.Fault is { Mended: { } mended } fault; cures++)
        {
            var warning = Problem ?? $"{Place.File}: {fault.Message}";
            if (fault.MayBeSeries && file.Rescan(rows => StartsSeries(rows, fault.Line)))
                break;
            if (fault.Line > 0)
                Warnings.Add(warning);
            reader = ReadTimes(file, Format = mended, cancellation);
        }

        Warnings.AddRange(Problem is null ? reader!.Warnings.Select(warning => $"{Place.File}: {warning}") : []);
    }

    private TimeReader? ReadTimes(InputFile file, TableFormat format, CancellationToken cancellation)
    {
        TimeReader? reader = null;
        (Time, Problem) = (null, null);
        file.Restart(format);
        Attempt(() => Time = new(reader = new(file), file.Table, cancellation));
        return reader;
    }

    private IEnumerable<string> PatternsToChooseFrom() => Time is not null || Format.TimePattern is not null || Format.Time.IsEmpty
        ? []
        : Columns.Where(column => column.Name == Format.Time[0].Column || ColumnName.Key(column.Name) == "DATE")
            .SelectMany(column => DateText.PatternsFor(column.First ?? ""));

    private void Attempt(Action read)
    {
        try
        {
            read();
        }
        catch (InputException fault)
        {
            Problem = fault.Message;
        }
    }
}
