using System.Globalization;
using DuckDB.NET.Data;

namespace Qkf.Tests.Support;

/// <summary>An independent reader and writer of Parquet.</summary>
internal static class DuckDb
{
    /// <summary>Every row of a query such as <c>select * from 'runs.parquet'</c>, with null for SQL's NULL.</summary>
    public static List<object?[]> Query(string sql)
    {
        using var connection = new DuckDBConnection("DataSource=:memory:");
        connection.Open();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        var rows = new List<object?[]>();
        while (reader.Read())
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(i => reader.IsDBNull(i) ? null : reader.GetValue(i))]);
        return rows;
    }

    public static double Number(string sql) => Convert.ToDouble(Query(sql).Single().Single() ?? double.NaN, CultureInfo.InvariantCulture);

    public static Dictionary<string, string> Metadata(string file) =>
        Query($"select decode(key), decode(value) from parquet_kv_metadata('{file}')")
            .ToDictionary(row => (string)row[0]!, row => (string)row[1]!);
}
