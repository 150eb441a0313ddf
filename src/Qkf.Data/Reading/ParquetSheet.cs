using System.Globalization;

namespace Qkf.Data.Reading;

/// <summary>
/// The rows of a Parquet file. A column is decoded when it is first asked for, so those that nobody reads may be of any type.
/// </summary>
internal sealed class ParquetSheet(ParquetFile file, string name, char? decimalMark) : Sheet(name, new('.', decimalMark))
{
    private readonly Cells[] columns = [.. file.Fields.Select(field => new Cells(ParquetFile.HoldsNumbers(field)))];
    private int group = -1;
    private int groupRows;
    private int row;

    public override IReadOnlyList<string> Header { get; } = [.. file.Fields.Select(field => field.Name)];

    public override ReadOnlySpan<char> Text(int column)
    {
        var cells = Load(column);
        return !cells.AreNumbers ? cells.Texts[row].AsSpan().Trim()
            : double.IsNaN(cells.Numbers[row]) ? ""
            : cells.Numbers[row].ToString(CultureInfo.InvariantCulture);
    }

    public override bool TryNumber(int column, out double value) =>
        columns[column].AreNumbers ? RequireFinite(column, value = Load(column).Numbers[row]) : base.TryNumber(column, out value);

    public override string Row(long line) => $"row {line}";

    protected override bool NextRow()
    {
        for (row++; row >= groupRows; (row, groupRows) = (0, file.RowsOf(group)))
        {
            if (++group >= file.Groups)
                return false;
        }

        Line++;
        return true;
    }

    private Cells Load(int column)
    {
        var cells = columns[column];
        if (cells.Group == group)
            return cells;

        if (cells.AreNumbers)
            file.ReadNumbers(group, file.Fields[column], Room(ref cells.Numbers));
        else
            file.ReadTexts(group, file.Fields[column], Room(ref cells.Texts));
        cells.Group = group;
        return cells;
    }

    private Span<T> Room<T>(ref T[] buffer) => (buffer = buffer.Length < groupRows ? new T[groupRows] : buffer).AsSpan(0, groupRows);

    private sealed class Cells(bool areNumbers)
    {
        public readonly bool AreNumbers = areNumbers;
        public int Group = -1;
        public double[] Numbers = [];
        public string[] Texts = [];
    }
}
