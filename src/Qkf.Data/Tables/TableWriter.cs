namespace Qkf.Data.Tables;

/// <summary>Takes a table cell by cell, in the order of its columns, so that the same code fills a Parquet file and prints CSV.</summary>
internal abstract class TableWriter
{
    public abstract void Add(double number);

    public abstract void Add(long integer);

    public abstract void Add(string text);

    public abstract void Add(bool flag);

    public virtual void Add(ReadOnlySpan<double> values)
    {
        foreach (var number in values)
            Add(number);
    }

    public abstract void EndRow();

    /// <summary>Writes what is still held. A Parquet file cannot be read without it.</summary>
    public abstract void Complete();
}
