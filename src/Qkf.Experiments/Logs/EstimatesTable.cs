using Qkf.Data.Tables;
using Qkf.Filters.Estimates;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;
using Qkf.Scenarios.Logs;

namespace Qkf.Experiments.Logs;

/// <summary>
/// A row for each log row and filter. The Parquet file has the columns of <c>--csv</c>, and then what a report needs of the log.
/// </summary>
internal sealed class EstimatesTable
{
    public const string FileName = "estimates.parquet";

    private readonly TableWriter table;
    private readonly LogRun run;
    private readonly bool hasDetail;
    private readonly Dictionary<ulong, string> sensorNames = [];

    // The variances and covariances of a row, and where each is in a packed covariance.
    private readonly double[] spread;
    private readonly int[] spreadCells;

    private EstimatesTable(TableWriter table, LogRun run, bool hasDetail)
    {
        (this.table, this.run, this.hasDetail) = (table, run, hasDetail);
        spreadCells = [.. SpreadColumns(run.Scenario).Select(column => column.Cell)];
        spread = new double[spreadCells.Length];
    }

    public static EstimatesTable Csv(TextWriter output, LogRun run) =>
        new(new CsvTableWriter(output, Columns(run.Scenario)), run, hasDetail: false);

    public static EstimatesTable Parquet(Stream output, LogRun run) =>
        new(new ParquetTableWriter(output, [.. Columns(run.Scenario), .. DetailColumns(run)], run.Metadata), run, hasDetail: true);

    public void Add(LogRow row, string filter, FilterState estimate, RowFilter report, double nees)
    {
        table.Add(row.Time);
        table.Add(filter);
        table.Add(estimate.Mean);
        var packed = estimate.PackedCovariance;
        for (var i = 0; i < spread.Length; i++)
            spread[i] = packed[spreadCells[i]];
        table.Add(spread);
        table.Add(report.Nis);
        table.Add(report.Status);
        if (hasDetail)
            AddDetail(row, report, nees);
        table.EndRow();
    }

    public void Complete(LogSummary summary)
    {
        if (table is ParquetTableWriter file)
            file.Metadata = file.Metadata.With("summary", summary.ToJson());
        table.Complete();
    }

    private static IEnumerable<Column> Columns(Scenario scenario) =>
    [
        Column.Number("time"),
        Column.Text("filter"),
        .. scenario.States.Select(state => Column.Number(state.Name)),
        .. SpreadColumns(scenario).Select(column => Column.Number(column.Name)),
        Column.Number("nis"),
        Column.Text("status"),
    ];

    private static IEnumerable<(string Name, int Cell)> SpreadColumns(Scenario scenario) =>
    [
        .. scenario.States.Select((state, i) => ($"var_{state.Name}", Packed.Index(i, i))),
        .. from a in scenario.States.Index()
           from b in scenario.States.Index().Skip(a.Index + 1)
           select ($"cov_{a.Item.Name}_{b.Item.Name}", Packed.Index(a.Index, b.Index)),
    ];

    private static IEnumerable<Column> DetailColumns(LogRun run) =>
    [
        Column.Text("sensor"),
        Column.Integer("row"),
        Column.Number("nees"),
        Column.Integer("dof"),
        .. run.Log.StatesWithTruth.Select(state => Column.Number(RowReader.TruthPrefix + run.Scenario.States[state].Name)),
        .. run.Scenario.Components.Select(component => Column.Number($"residual_{component.Name}")),
        .. run.Log.Origin is null ? [] : new[] { new Column("timestamp", ColumnType.Timestamp) },
    ];

    private void AddDetail(LogRow row, RowFilter report, double nees)
    {
        table.Add(sensorNames.TryGetValue(row.Sensors, out var names) ? names : sensorNames[row.Sensors] = NameSensors(row));
        table.Add(row.Line);
        table.Add(nees);
        table.Add(report.Dof);
        foreach (var state in run.Log.StatesWithTruth)
            table.Add(row.Truth[state]);
        table.Add(report.Residuals);
        if (run.Log.Origin is { } origin)
            table.Add(long.CreateSaturating(origin.UtcTicks + Int128.CreateSaturating(Math.Round(row.Time * TimeSpan.TicksPerSecond))));
    }

    private string NameSensors(LogRow row) =>
        string.Join('+', run.Scenario.Sensors.Where((_, index) => row.Has(index)).Select(sensor => sensor.Name));
}
