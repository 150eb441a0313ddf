namespace Qkf.Data.Tables;

internal enum ColumnType
{
    /// <summary>A double. NaN is stored as null, which SQL and data frames leave out of their averages.</summary>
    Number,
    Integer,
    Text,
    Flag,

    /// <summary>An instant, given as the integer <see cref="DateTimeOffset.UtcTicks"/>. For Parquet only.</summary>
    Timestamp,
}

/// <summary>A column of a flat table.</summary>
internal sealed record Column(string Name, ColumnType Type)
{
    public static Column Number(string name) => new(name, ColumnType.Number);

    public static Column Integer(string name) => new(name, ColumnType.Integer);

    public static Column Text(string name) => new(name, ColumnType.Text);

    public static Column Flag(string name) => new(name, ColumnType.Flag);
}
