namespace Qkf.Data.Reading;

/// <summary>
/// The rows of a Parquet file. A column is decoded when it is first asked for, so those that nobody reads may be of any type.
/// </summary>
internal sealed class ParquetTable : InputTable
{
    private readonly ParquetFile file;
    private int group = -1;
    private int groupRows;
    private int row;

    public ParquetTable(ParquetFile file, string name, TableFormat format)
        : base(new(name, "row"), format, usualMark: '.') =>
        (this.file, Header) = (file, [.. file.Columns.Select(column => column.Name)]);

    public override IReadOnlyList<string> Header { get; }

    public override ReadOnlySpan<char> Text(int column) => file.Load(column, group).Text(row);

    public override bool HoldsSeconds(int column) => file.Columns[column].Type.Meaning == StoredMeaning.Seconds;

    public override bool HoldsLocalDates(int column) => file.Columns[column].Type.IsLocal;

    public override bool TryNumber(int column, out double value) =>
        file.Columns[column].HoldsNumbers
            ? RequireFinite(column, value = file.Load(column, group).Number(row))
            : base.TryNumber(column, out value);

    protected override bool NextRow()
    {
        do
        {
            for (row++; row >= groupRows; (row, groupRows) = (0, file.RowsOf(group)))
            {
                if (++group >= file.Groups)
                    return false;
            }

            Line++;
        }
        while (!IsKept(Header.Count));
        return true;
    }
}
