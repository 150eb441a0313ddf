using System.Globalization;

namespace Qkf.Report.Tests;

/// <summary>Sets a report's numbers against what DuckDB reads in the same folder.</summary>
internal static class Check
{
    public static List<object?[]> Query(string folder, string sql) => DuckDb.Query($"set file_search_path = '{folder}'; {sql}");

    public static double[] Column(string folder, string sql) =>
        [.. Query(folder, sql).Select(row => Convert.ToDouble(row[0], CultureInfo.InvariantCulture))];

    /// <summary>Plots hold five significant digits, and the table four.</summary>
    public static void Near(double expected, double actual, double share = 1e-4) =>
        Assert.Equal(expected, actual, share * Math.Abs(expected));

    public static void Near(double[] expected, double[] actual)
    {
        Assert.NotEmpty(expected);
        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected.Zip(actual), pair => Near(pair.First, pair.Second));
    }
}
