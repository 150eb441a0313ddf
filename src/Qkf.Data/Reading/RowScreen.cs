using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>Leaves out the rows that fail <c>keep</c>, and those whose time is one of the <c>missing</c> values.</summary>
internal sealed class RowScreen
{
    // A value within this many steps of the other times is a time like them.
    private const int NearSteps = 10;

    private readonly InputFile file;
    private readonly InputTable table;
    private readonly int[] timeColumns;
    private readonly NumberColumn[] columns;
    private readonly double[] values;
    private readonly FlaggedRows undecided = new();
    private readonly FlaggedRows timeless = new();
    private (double From, double To)? otherTimes;
    private TimeCells? cells;
    private long dropped;
    private bool hasKept;

    public RowScreen(InputFile file, int[] timeColumns)
    {
        (this.file, table, this.timeColumns) = (file, file.Table, timeColumns);
        columns = [.. (table.Format.Keep?.Names ?? []).Select(Find)];
        values = new double[columns.Length];
    }

    public string? WhyEmpty => hasKept || dropped == 0
        ? null
        : FormattableString.Invariant($"{table.Format.Section}.{(timeless.Count < dropped ? "keep" : "missing")} leaves none of the ")
            + FormattableString.Invariant($"{dropped:N0} rows.");

    public IEnumerable<string> Warnings
    {
        get
        {
            var section = table.Format.Section;
            if (undecided.Count > 0)
                yield return $"{section}.keep left out rows in which a cell that it reads is empty: {undecided.Describe(table.Place)}.";
            if (timeless.Count > 0)
                yield return $"Rows whose time is in {section}.missing were left out: {timeless.Describe(table.Place)}.";
        }
    }

    public bool Passes()
    {
        var passes = !LacksTime() && (table.Format.Keep is not { } keep || Holds(keep));
        (hasKept, dropped) = (hasKept || passes, dropped + (passes ? 0 : 1));
        return passes;
    }

    /// <summary>An expression spells a header such as <c>gps.fix</c> as <c>gps_fix</c>.</summary>
    private NumberColumn Find(string name)
    {
        if (name == RowTest.Time)
            return new(-1, null);
        if (table.Numbers(name) is { Exists: true } named)
            return named;
        var key = ColumnName.Key(name);
        return table.Header.Where(header => ColumnName.Key(string.Concat(header.Select(Spelt))) == key).ToArray() is [var only]
            ? new(table.FindHeader(only), null)
            : throw table.Missing(name, $"{table.Format.Section}.keep", "A condition for some logs only belongs in [log.files.\"NAME\"].");

        static char Spelt(char letter) => char.IsLetterOrDigit(letter) ? letter : '_';
    }

    private bool Holds(RowTest keep)
    {
        var lacksValue = false;
        for (var i = 0; i < columns.Length; i++)
        {
            var isTime = !columns[i].Exists || timeColumns.Contains(columns[i].Index);
            values[i] = !isTime ? Value(columns[i])
                : columns[i].Exists && table.TryNumber(columns[i].Index, out var number) ? number
                : Time();
            lacksValue |= !isTime && double.IsNaN(values[i]);
        }

        var verdict = keep.Evaluate(values);
        if (double.IsNaN(verdict) && lacksValue)
            undecided.Add(table.Line);
        return Math.Abs(verdict) > 0;
    }

    private double Value(NumberColumn column) =>
        table.TryValue(column.Index, out var number) ? column.Convert(number, table)
        : Label.Normalize(table.Text(column.Index)) is [var flag and ('0' or '1')] ? flag - '0'
        : throw table.CellError(column.Index, $"is not a number, and {table.Format.Section}.keep reads it. For text, use where.");

    /// <summary>Seconds on the file's clock, which for dates starts in 1970; or NaN for a row that has no time.</summary>
    private double Time()
    {
        if (timeColumns.Length == 0)
            return table.TimeByRate + table.Format.TimeOffset;
        if (timeColumns.Any(column => NumberReader.IsAbsent(table.Text(column))))
            return double.NaN;

        // Zeros may stand where the other rows have dates, and must not set the form that those are held to.
        var isZero = DateText.IsZero(table.Text(timeColumns[0]));
        try
        {
            var time = (isZero ? new(file, timeColumns) : cells ??= new(file, timeColumns)).Read();
            return Nanoseconds.ToSeconds(time.Value) + table.Format.TimeOffset;
        }
        catch (InputException) when (isZero)
        {
            return double.NaN;
        }
    }

    /// <summary>With <c>missing = [0]</c> for a range, a log may still start at time 0. So the other times must be far from it.</summary>
    private bool LacksTime()
    {
        if (table.Format.Missing is not { } missing || timeColumns is not [var column, ..])
            return false;
        var lacksTime = missing.Holds(table.Text(column));
        if (!lacksTime && table.TryNumber(column, out var number) && missing.Holds(number))
        {
            var (from, to) = otherTimes ??= file.Rescan(rows => Reach(rows, column));
            lacksTime = number < from || number > to;
        }

        if (lacksTime)
            timeless.Add(table.Line);
        return lacksTime;
    }

    private static (double, double) Reach(InputTable rows, int column)
    {
        var (least, greatest, previous, changes, hasText) = (double.NaN, double.NaN, double.NaN, 0L, false);
        while (rows.MoveNext())
        {
            hasText |= !rows.TryValue(column, out var time);
            if (!double.IsNaN(time) && time != previous)
                (least, greatest, previous, changes) = (double.MinNumber(least, time), double.MaxNumber(greatest, time), time, changes + 1);
        }

        var margin = NearSteps * (changes > 1 ? (greatest - least) / (changes - 1) : 1);
        return hasText ? (double.PositiveInfinity, double.NegativeInfinity) : (least - margin, greatest + margin);
    }
}
