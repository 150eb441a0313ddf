using System.Runtime.InteropServices;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Experiments.Tracking;

/// <summary>Scores every filter on one run's scans, and turns them into rows. Only the first run keeps its tracks and its frames.</summary>
internal sealed class SceneRecorder(TrackingScenario tracking, int run, bool hasTruth, RowBuffer rows)
{
    private readonly string[] filters = [.. tracking.Scenario.Filters.Select(filter => filter.Name)];
    private readonly ScoreSums[] sums = new ScoreSums[tracking.Scenario.Filters.Length];
    private readonly Scorer[] scorers = hasTruth ? [.. tracking.Scenario.Filters.Select(_ => new Scorer(tracking.RequireMetric()))] : [];

    /// <summary>How many frames have been recorded. The scans of one time count as one.</summary>
    public int Scans => (int)sums[0].Scans;

    /// <param name="frame">The scans of the next time.</param>
    /// <param name="scenes">What each filter made of them.</param>
    public void Record(Frame frame, IReadOnlyList<Scene> scenes)
    {
        var number = Scans;
        for (var filter = 0; filter < filters.Length; filter++)
        {
            var tracks = scenes[filter].Confirmed.ToArray();
            var sum = frame.Truth is { } truth ? Score(scorers[filter], truth, tracks) : ScoreSums.Unscored(tracks.Length);
            sums[filter] += sum;
            rows.Row(TrackingTable.Metrics).Integers(run, number).Numbers(frame.Time).Text(filters[filter])
                .Integers(frame.Scans.Sum(scan => scan.Count), tracks.Length).Numbers(sum.Scores);
            if (run == 0)
                KeepTracks(frame.Time, filters[filter], tracks);
        }

        if (run == 0)
            KeepFrame(frame);
    }

    /// <summary>Adds the rows for the whole run, and returns what <see cref="TrackingTotals.Add"/> needs of it.</summary>
    public byte[] Finish(IReadOnlyList<Scene> last)
    {
        foreach (var (filter, sum) in filters.Zip(sums))
            rows.Row(TrackingTable.Scenes).Integers(run).Text(filter).Numbers([sum.Mean(sum.Tracks), .. sum.Scores, sum.Rmse]);
        return TrackingTotals.Pack(MemoryMarshal.AsBytes(sums.AsSpan()), last.Select(scene => scene.Failures));
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(MemoryMarshal.AsBytes(sums.AsSpan()));
        foreach (var scorer in scorers)
            scorer.Write(writer);
    }

    public void Restore(BinaryReader reader)
    {
        reader.ReadExactly(MemoryMarshal.AsBytes(sums.AsSpan()));
        foreach (var scorer in scorers)
            scorer.Restore(reader);
    }

    private ScoreSums Score(Scorer scorer, Target[] truth, Track[] tracks)
    {
        var (gospa, switches) = scorer.Score(
            truth, Array.ConvertAll(tracks, track => new Claim(track.Id, tracking.PositionOf(track.Estimate.Mean))));
        return ScoreSums.Scored(tracks.Length, truth.Length, gospa, switches);
    }

    private void KeepTracks(double time, string filter, Track[] tracks)
    {
        foreach (var track in tracks)
        {
            rows.Row(TrackingTable.Tracks).Numbers(time).Text(filter).Integers(track.Id).Numbers(track.Estimate.Mean);
            for (var state = 0; state < track.Estimate.Size; state++)
                rows.Numbers(track.Estimate.Variance(state));
            rows.Numbers(track.Existence);
        }
    }

    // A time with nothing to list has one row of empty cells, so that the files read back as the same frames.
    private void KeepFrame(Frame frame)
    {
        foreach (var scan in frame.Scans)
            KeepScan(scan);
        foreach (var (name, position) in frame.Truth is [] ? [new Target("", Nothing(tracking.Position.Length))] : frame.Truth ?? [])
            rows.Row(TrackingTable.Truth).Numbers(frame.Time).Text(name).Numbers(position);
    }

    private void KeepScan(Scan scan)
    {
        string[] columns = [.. tracking.MeasuredColumns];
        int[] places = [.. tracking.Scenario.Sensors[tracking.SensorOf(scan)].Components.Select(part => columns.IndexOf(part.Name))];
        var cells = Nothing(columns.Length);
        for (var i = 0; i < Math.Max(scan.Count, 1); i++)
        {
            for (var component = 0; component < scan.Size; component++)
                cells[places[component]] = scan[i][component];
            rows.Row(TrackingTable.Detections).Numbers(scan.Time);
            if (scan.Sensor is { } sensor)
                rows.Text(sensor);
            rows.Numbers(cells).Numbers(scan.Inputs.AsSpan());
        }
    }

    private static double[] Nothing(int cells) => [.. Enumerable.Repeat(double.NaN, cells)];
}
