using MathNet.Numerics.Distributions;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>The columns of steps.parquet after the filter.</summary>
internal sealed class StepRow
{
    private static readonly string[] Statistics = ["bias", "rmse", "estimated_sigma", "effective_sigma"];
    private static readonly string[] Consistency = ["nees", "nees_low", "nees_high", "nis", "nis_low", "nis_high"];

    // Nearly every step asks for the same few.
    private readonly Dictionary<double, (double Low, double High)> quantiles = [];

    public static IEnumerable<Column> Columns(Variant variant) =>
    [
        Column.Integer("step"), Column.Number("time"), Column.Integer("runs"),
        .. variant.Scores.SelectMany(score => Statistics.Select(statistic => Column.Number($"{statistic}_{score.Name}"))),
        .. Consistency.Select(Column.Number),
        Column.Integer("fallbacks"), Column.Integer("gated"), Column.Integer("skipped"),
    ];

    public void AddTo(TableWriter table, Variant variant, int step, StepCells sum)
    {
        table.Add(step);
        table.Add(variant.Scenario.Prior.Time + (step * variant.Scenario.Simulation!.Dt));
        table.Add((long)sum.Count);
        foreach (var score in variant.Scores)
            table.Add([sum.Bias(score), sum.Rmse(score), sum.EstimatedSigma(score), sum.EffectiveSigma(score)]);
        AddMean(table, sum.Nees, sum.Count * variant.States, sum.Count);
        AddMean(table, sum.Nis, sum.Components, sum.NisCount);
        table.Add((long)sum.Fallbacks);
        table.Add((long)sum.Gated);
        table.Add((long)sum.Skipped);
    }

    /// <summary>
    /// Past a thousand degrees of freedom, where MathNet's search is slow, Wilson and Hilferty's cube is good to a few parts in a million.
    /// </summary>
    private static double Quantile(double freedom, double probability) => freedom switch
    {
        0 => double.NaN,
        <= 1000 => ChiSquared.InvCDF(freedom, probability),
        _ => freedom * Math.Pow(1 - (2 / (9 * freedom)) + (Normal.InvCDF(0, 1, probability) * Math.Sqrt(2 / (9 * freedom))), 3),
    };

    /// <summary>
    /// A mean, and the interval that holds it 95 times in 100 where the sum is chi-square, as for a consistent Gaussian filter.
    /// </summary>
    private void AddMean(TableWriter table, double sum, double freedom, double count)
    {
        if (!quantiles.TryGetValue(freedom, out var bounds))
            quantiles[freedom] = bounds = (Quantile(freedom, 0.025), Quantile(freedom, 0.975));
        table.Add([sum / count, bounds.Low / count, bounds.High / count]);
    }
}
