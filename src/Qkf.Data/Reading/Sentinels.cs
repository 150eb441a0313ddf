namespace Qkf.Data.Reading;

/// <summary>Watches a column for the numbers that loggers write where they have no value, such as -9999.</summary>
internal sealed class Sentinels
{
    /// <summary>None is smaller in size.</summary>
    public const double Least = 999;

    // One is far from the rest if it is this many times their range beyond them.
    private const int Far = 3;

    private readonly SortedSet<double> seen = [];
    private (double Least, double Greatest) others = (double.NaN, double.NaN);

    /// <summary>Those that lie far from the column's other values. Among them, they are values too.</summary>
    public IEnumerable<double> Found => seen.Where(value =>
        Math.Max(others.Least - value, value - others.Greatest) > Math.Max(Far * (others.Greatest - others.Least), Math.Abs(value) / 2));

    /// <summary>In single precision, since a file may hold them so.</summary>
    public static bool IsCustomary(double value) =>
        Math.Abs((float)value) is 999 or 9999 or 99_999 or 999_999 or 999.9f or 9999.9f or 999.99f or 9999.99f;

    /// <summary>Of the columns in which one was read as a value, once the file's last row has been.</summary>
    public static IEnumerable<string> Warnings(InputFile file)
    {
        var table = file.Table;
        if (table.ColumnsWithSentinel.Count == 0 || file.IsOwn)
            return [];
        var columns = table.ColumnsWithSentinel.Order().Select(column => (Index: column, Values: new Sentinels())).ToList();
        return file.Rescan<string[]>(rows =>
        {
            while (rows.MoveNext())
                columns.ForEach(column => column.Values.Add(rows.TryValue(column.Index, out var value) ? value : double.NaN));
            return
            [
                .. from column in columns
                   let found = column.Values.Found.ToArray()
                   where found.Length > 0
                   select $"Column {TablePlace.Quote(table.Header[column.Index])} holds {ClockFault.Literal(found[0])}, far from its other "
                       + $"values. If that means no value, {table.Format.Add(MissingValues.With(table.Format.Missing, found).Key)}.",
            ];
        });
    }

    public void Add(double value)
    {
        if (IsCustomary(value) && (value == Math.Round(value, 2) || value == (float)value))
            seen.Add(Math.Round(value, 2));
        else
            others = (double.MinNumber(others.Least, value), double.MaxNumber(others.Greatest, value));
    }
}
