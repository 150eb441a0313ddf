using Qkf.Data.Tables;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>A row for each measured value, with its error and one filter's residual: what a report needs to draw the noise.</summary>
internal sealed class NoiseTable
{
    public const string FileName = "noise.parquet";

    /// <summary>A log with more values than this is sampled, in stretches long enough to show an autocorrelation.</summary>
    private const int MostValues = 50_000;
    private const int StretchesInSample = 20;

    private static readonly Column[] Columns =
    [
        Column.Text("component"), Column.Number("time"), Column.Text("source"), Column.Number("error"),
        Column.Text("filter"), Column.Number("residual"), Column.Number("prediction_variance"),
    ];

    private readonly LogRun run;
    private readonly Stream output;
    private readonly NoiseSamples samples;
    private readonly long period;
    private readonly long stretch;

    public NoiseTable(Stream output, LogRun run)
    {
        (this.run, this.output, samples) = (run, output, new(run.Scenario));
        period = (run.Log.Rows + StretchesInSample - 1) / StretchesInSample;
        stretch = Math.Max(1, MostValues / StretchesInSample / run.Scenario.Sensors.Max(sensor => sensor.Components.Length));

        // Outliers drag a mixture filter least, so its residuals are the most like the noise.
        Filter = run.Scenario.Filters.Index().FirstOrDefault(filter => filter.Item.Kind.IsMixture).Index;
    }

    /// <summary>The place of the filter whose residuals are kept.</summary>
    public int Filter { get; }

    /// <summary>Whether the row at this place in the log is in the sample.</summary>
    public bool Takes(long place) => place % period < stretch;

    public void Add(LogRow row, RowFilter filter) => samples.Add(row, filter.State.Interval, filter);

    public void Complete()
    {
        var (scenario, table) = (run.Scenario, new ParquetTableWriter(output, Columns, run.Metadata));
        foreach (var (index, sensor) in scenario.Sensors.Index())
        {
            var sources = samples.Sources[index].ToArray();
            foreach (var component in Enumerable.Range(sensor.Offset, sensor.Components.Length))
            {
                foreach (var sample in samples.ByComponent[component].Where(sample => sample.IsMeasured))
                {
                    table.Add(scenario.Components[component].Name);
                    table.Add(sample.Time);
                    table.Add(sources[sample.Source]);
                    table.Add(sample.Error);
                    table.Add(scenario.Filters[Filter].Name);
                    table.Add([sample.Residual, sample.PredictionVariance]);
                    table.EndRow();
                }
            }
        }

        table.Complete();
    }
}
