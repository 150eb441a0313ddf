using Qkf.Data.Reading;
using Qkf.Data.Text;

namespace Qkf.Data.Tables;

/// <summary>Reads a result table by column. A file that is damaged, foreign or of a newer format is refused as bad input.</summary>
internal sealed class TableReader : IDisposable
{
    private readonly string path;
    private readonly Stream stream;
    private readonly ParquetFile file;

    private TableReader(string path, Stream stream)
    {
        (this.path, this.stream) = (path, stream);
        file = new(stream, path);
        Metadata = TableMetadata.FromPairs(file.Metadata, path);
        Columns = [.. file.Columns.Select(column => column.Name)];
        Rows = Enumerable.Range(0, Groups).Sum(group => (long)file.RowsOf(group));
    }

    public TableMetadata Metadata { get; }

    public IReadOnlyList<string> Columns { get; }

    public long Rows { get; }

    /// <summary>The number of row groups, for reading a long table a piece at a time.</summary>
    public int Groups => file.Groups;

    public static TableReader Open(string path)
    {
        var stream = TextFile.OpenBytes(path);
        try
        {
            return new(path, stream);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public int RowsOf(int group) => file.RowsOf(group);

    /// <summary>A column of numbers, integers or flags (0 and 1), with NaN for null: all of it, or one row group.</summary>
    public double[] Numbers(string column, int? group = null) => Read(column, group, (cells, row) =>
        cells.HoldsNumbers ? cells.Number(row) : throw new InputException(path, null, $"Column '{column}' must hold numbers."));

    public string[] Texts(string column, int? group = null) => Read(column, group, (cells, row) => cells.Text(row).ToString());

    public void Dispose() => stream.Dispose();

    private T[] Read<T>(string column, int? only, Func<ParquetColumn, int, T> read)
    {
        var index = Columns.ToList().IndexOf(column) is >= 0 and var found
            ? found
            : throw new InputException(path, null, $"The table has no column '{column}'.");
        var groups = only is { } one ? [one] : Enumerable.Range(0, Groups).ToArray();
        var cells = new T[groups.Sum(file.RowsOf)];
        var start = 0;
        foreach (var group in groups)
        {
            var (loaded, rows) = (file.Load(index, group), file.RowsOf(group));
            for (var row = 0; row < rows; row++)
                cells[start++] = read(loaded, row);
        }

        return cells;
    }
}
