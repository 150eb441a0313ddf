using Qkf.Data.Tables;
using Qkf.Scenarios.Tracking;

namespace Qkf.Experiments.Tracking;

/// <summary>The numbers are stored in the parts of unfinished work, and must not change.</summary>
internal enum TrackingTable : byte
{
    Metrics = 0,
    Scenes = 1,
    Tracks = 2,
    Detections = 3,
    Truth = 4,
}

/// <summary>The files of a tracking job and their columns. <see cref="SceneRecorder"/> fills them.</summary>
internal sealed class TrackingTables(TrackingScenario tracking, bool hasTruth)
{
    public const string Kind = "tracking";

    /// <summary>The columns of the tracks before their states.</summary>
    public static Column[] TrackKeys => [Column.Number("time"), Column.Text("filter"), Column.Integer("track")];

    private IEnumerable<TrackingTable> All => Enum.GetValues<TrackingTable>().Where(table => hasTruth || table != TrackingTable.Truth);

    /// <summary>The last two are not named plainly, since users' own files are.</summary>
    public static string FileOf(TrackingTable table) => table switch
    {
        TrackingTable.Metrics => "metrics.parquet",
        TrackingTable.Scenes => "scenes.parquet",
        TrackingTable.Tracks => "tracks.parquet",
        TrackingTable.Detections => "scene_detections.parquet",
        _ => "scene_truth.parquet",
    };

    public Column[] ColumnsOf(TrackingTable table)
    {
        var (scenario, time, filter) = (tracking.Scenario, Column.Number("time"), Column.Text("filter"));
        var states = scenario.States.Select(state => state.Name).ToList();
        Column[] sensor = tracking.HasSeveralSensors ? [Column.Text("sensor")] : [];
        var scores = Numbers(
            ["targets", "gospa", "gospa_localisation", "gospa_missed", "gospa_false", "missed_targets", "false_tracks", "switches"]);
        return table switch
        {
            TrackingTable.Metrics =>
                [
                    Column.Integer("run"), Column.Integer("scan"), time, filter, Column.Integer("detections"), Column.Integer("tracks"),
                    .. scores,
                ],
            TrackingTable.Scenes => [Column.Integer("run"), filter, Column.Number("tracks"), .. scores, Column.Number("rmse")],
            TrackingTable.Tracks => [.. TrackKeys, .. Numbers([.. states, .. states.Select(state => $"var_{state}"), "existence"])],

            // These two are laid out as the files that `qkf track` reads.
            TrackingTable.Detections =>
                [Column.Number(scenario.TimeColumn), .. sensor, .. Numbers([.. tracking.MeasuredColumns, .. scenario.Inputs])],
            _ =>
            [
                Column.Number(scenario.TimeColumn), Column.Text("target"),
                .. Numbers(tracking.PositionStates.Select(state => state.Name)),
            ],
        };
    }

    public void Write(IEnumerable<byte[]> parts, Func<string, Stream> createFile, TableMetadata metadata)
    {
        var tables = All.ToDictionary(table => table, table =>
        {
            var (columns, stream) = (ColumnsOf(table), createFile(FileOf(table)));
            return (Columns: columns, Stream: stream, Writer: new ParquetTableWriter(stream, columns, metadata));
        });
        foreach (var part in parts)
            RowBuffer.Replay(part, table => (tables[table].Columns, tables[table].Writer));
        foreach (var (_, stream, writer) in tables.Values)
        {
            writer.Complete();
            stream.Dispose();
        }
    }

    private static IEnumerable<Column> Numbers(IEnumerable<string> names) => names.Select(Column.Number);
}
