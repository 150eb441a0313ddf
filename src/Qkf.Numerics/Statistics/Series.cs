namespace Qkf.Numerics.Statistics;

internal static class Series
{
    private const int MostLags = 20;

    /// <summary>At lags of 1, 2 and so on, up to a quarter of the series. It is zero for a series that does not vary.</summary>
    public static double[] Autocorrelation(IReadOnlyList<double> series)
    {
        var mean = series.Count == 0 ? 0 : series[0] + series.Average(value => value - series[0]);
        double[] offsets = [.. series.Select(value => value - mean)];
        var variance = Covariance(0);
        return [.. Enumerable.Range(1, Math.Min(MostLags, series.Count / 4)).Select(lag => variance > 0 ? Covariance(lag) / variance : 0)];

        double Covariance(int lag)
        {
            var sum = 0.0;
            for (var i = lag; i < offsets.Length; i++)
                sum += offsets[i] * offsets[i - lag];
            return sum;
        }
    }
}
