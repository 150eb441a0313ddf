using System.Runtime.InteropServices;
using Qkf.Data;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>The three tables of a campaign, and its summary.</summary>
internal sealed class CampaignTables(Campaign campaign)
{
    public const string Steps = "steps.parquet";
    public const string Runs = "runs.parquet";
    public const string Traces = "traces.parquet";

    /// <summary>Marks an entry of a part as a row of runs.parquet. Those of traces.parquet have steps, which count from one.</summary>
    public const int WholeRun = 0;

    private readonly DrawColumns draws = new(campaign);

    public IReadOnlyList<Column> TraceColumns =>
        Columns([Column.Integer("run"), Column.Integer("step"), .. TraceNumbers, Column.Text("status")]);

    private IEnumerable<Column> TraceNumbers => TraceCells.Names(campaign.Scenario).Select(Column.Number);

    public static TableMetadata ReadMetadata(string folder)
    {
        if (!Directory.Exists(folder))
            throw new InputException(folder, null, "There is no such folder. Name the one that 'qkf run' wrote.");
        if (!File.Exists(Path.Combine(folder, Steps)))
        {
            throw new InputException(
                folder,
                null,
                $"There is no {Steps} here, so this is not a finished campaign. Repeat an interrupted 'qkf run' to finish it.");
        }

        using var table = TableReader.Open(Path.Combine(folder, Steps));
        return table.Metadata;
    }

    /// <summary>Writes the tables, and returns the summary as JSON.</summary>
    /// <param name="totals">One for each variant.</param>
    /// <param name="parts">From <see cref="RunRecorder"/>s, in run order.</param>
    /// <param name="createFile">Opens a stream for a table's name.</param>
    public string Write(IReadOnlyList<CampaignTotals> totals, IEnumerable<byte[]> parts, Func<string, Stream> createFile)
    {
        var metadata = campaign.Metadata;
        var summary = CampaignSummary.Of(campaign, totals).ToJson();
        WriteSteps(
            totals,
            new ParquetTableWriter(createFile(Steps), Columns(StepRow.Columns(campaign.Variants[0])), metadata.With("summary", summary)));
        var runColumns = Columns([Column.Integer("run"), .. RunOutcome.Columns(campaign.Variants[0]), .. draws.Columns]);
        WriteRows(
            parts,
            new ParquetTableWriter(createFile(Runs), runColumns, metadata),
            new ParquetTableWriter(createFile(Traces), TraceColumns, metadata));
        return summary;
    }

    /// <summary>Adds a row for each filter at one step of a run.</summary>
    public void AddTraces(TableWriter table, Variant variant, long run, int step, Span<double> traces)
    {
        for (var filter = 0; filter < variant.Filters; filter++)
        {
            var trace = TraceCells.At(traces, filter, variant.Scenario);
            StartRow(table, variant, filter);
            table.Add(run);
            table.Add(step);
            table.Add(trace.Numbers);
            table.Add(trace.Status);
            table.EndRow();
        }
    }

    private void WriteSteps(IReadOnlyList<CampaignTotals> totals, TableWriter table)
    {
        var row = new StepRow();
        foreach (var sums in totals)
        {
            var variant = sums.Variant;
            for (var filter = 0; filter < variant.Filters; filter++)
            {
                for (var step = 1; step <= variant.Steps; step++)
                {
                    StartRow(table, variant, filter);
                    row.AddTo(table, variant, step, sums.At(step - 1, filter));
                    table.EndRow();
                }
            }
        }

        table.Complete();
    }

    private void WriteRows(IEnumerable<byte[]> parts, TableWriter runs, TableWriter traces)
    {
        var outcomes = campaign.Variants.Select(variant => new RunOutcome(variant)).ToArray();
        var traced = campaign.Variants.Select(variant => new double[variant.Filters * TraceCells.Width(variant.Scenario)]).ToArray();
        foreach (var part in parts)
        {
            using var reader = new BinaryReader(new MemoryStream(part));
            while (reader.BaseStream.Position < part.Length)
            {
                var (index, run, step) = (reader.Read7BitEncodedInt(), reader.Read7BitEncodedInt64(), reader.Read7BitEncodedInt());
                if (step == WholeRun)
                {
                    outcomes[index].Read(reader);
                    AddOutcomes(runs, campaign.Variants[index], run, outcomes[index]);
                }
                else
                {
                    reader.ReadExactly(MemoryMarshal.AsBytes(traced[index].AsSpan()));
                    AddTraces(traces, campaign.Variants[index], run, step, traced[index]);
                }
            }
        }

        runs.Complete();
        traces.Complete();
    }

    private void AddOutcomes(TableWriter table, Variant variant, long run, RunOutcome outcome)
    {
        var drawn = draws.Of(variant, run);
        for (var filter = 0; filter < variant.Filters; filter++)
        {
            StartRow(table, variant, filter);
            table.Add(run);
            outcome.AddTo(table, filter);
            table.Add(drawn);
            table.EndRow();
        }
    }

    private Column[] Columns(IEnumerable<Column> own) => campaign.SweepKey is null
        ? [Column.Text("filter"), .. own]
        : [campaign.SweepsNumbers ? Column.Number("sweep") : Column.Text("sweep"), Column.Text("filter"), .. own];

    private void StartRow(TableWriter table, Variant variant, int filter)
    {
        if (campaign.SweepsNumbers)
            table.Add(variant.Number!.Value);
        else if (variant.Value is { } text)
            table.Add(text);
        table.Add(variant.Scenario.Filters[filter].Name);
    }
}
