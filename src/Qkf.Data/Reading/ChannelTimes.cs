namespace Qkf.Data.Reading;

/// <summary>
/// LabVIEW and oscilloscopes may write the time once for each channel, under one name. A row has one time, so the channels that are read
/// must agree on it.
/// </summary>
/// <param name="table">The file.</param>
/// <param name="time">The column that is read as the time.</param>
/// <param name="all">Each column of times, that one among them. Those up to the next are its channels.</param>
internal sealed class ChannelTimes(InputTable table, int time, int[] all)
{
    /// <summary>Gives each repeat of a time's name a number, as in <c>X_Value</c>, <c>X_Value_2</c>.</summary>
    public static string[] Number(string[] header, TableFormat format)
    {
        var counts = new Dictionary<string, int>();
        return Array.ConvertAll(header, name => (counts[name] = counts.GetValueOrDefault(name) + 1) is > 1 and var count
            && (ColumnAdvice.LooksLikeTime(name) || format.Time.Any(part => ColumnName.Key(part.Column) == ColumnName.Key(name)))
                ? $"{name}_{count}"
                : name);
    }

    /// <summary>Null for a file with one column of times.</summary>
    public static ChannelTimes? Of(InputTable table, int[] timeColumns) =>
        table is CsvTable text && timeColumns is [var time] && text.ColumnsWrittenAs(time) is { Length: > 1 } all
            ? new(table, time, all)
            : null;

    public void RequireAgreement()
    {
        for (var i = 0; i < all.Length; i++)
        {
            var (own, end) = (all[i], i + 1 < all.Length ? all[i + 1] : table.Header.Count);
            if (table.Text(own).IsEmpty || table.Text(own).SequenceEqual(table.Text(time)) || !IsRead(own + 1, end))
                continue;
            throw table.CellError(
                own, $"is not the time in {TablePlace.Quote(table.Header[time])}, so the channels have times of their own. For this one, "
                + $"{table.Format.Add($"time = {TablePlace.Literal(table.Header[own])}")}. For several, give the file a name for each, "
                + "such as a link, and each name its own [log.files] table.");
        }
    }

    /// <summary>A time with no channel after it could be that of any.</summary>
    private bool IsRead(int start, int end) => start == end || Enumerable.Range(start, end - start).Any(table.IsUsed);
}
