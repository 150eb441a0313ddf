using System.Runtime.InteropServices;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking;
using Qkf.Tracking.Metrics;

namespace Qkf.Experiments.Tracking;

/// <summary>Scores every filter on one run's scans, and turns them into rows. Only the first run keeps its tracks and its frames.</summary>
internal sealed class SceneRecorder(TrackingScenario tracking, int run, bool hasTruth, RowBuffer rows)
{
    private readonly string[] filters = [.. tracking.Scenario.Filters.Select(filter => filter.Name)];
    private readonly Tally[] tallies = new Tally[tracking.Scenario.Filters.Length];
    private readonly Scorer[] scorers = hasTruth ? [.. tracking.Scenario.Filters.Select(_ => new Scorer(tracking.RequireMetric()))] : [];

    /// <summary>How many scans have been recorded.</summary>
    public int Scans => (int)tallies[0].Scans;

    /// <param name="frame">The next scan.</param>
    /// <param name="scenes">What each filter made of it.</param>
    public void Record(Frame frame, IReadOnlyList<Scene> scenes)
    {
        var number = Scans;
        for (var filter = 0; filter < filters.Length; filter++)
        {
            var tracks = scenes[filter].Confirmed.ToArray();
            var tally = frame.Truth is { } truth ? Score(scorers[filter], truth, tracks) : Tally.Unscored(tracks.Length);
            tallies[filter] += tally;
            rows.Row(TrackingTable.Metrics).Integers(run, number).Numbers(frame.Scan.Time).Text(filters[filter])
                .Integers(frame.Scan.Count, tracks.Length).Numbers(tally.Scores);
            if (run == 0)
                KeepTracks(frame.Scan.Time, filters[filter], tracks);
        }

        if (run == 0)
            KeepFrame(frame);
    }

    /// <summary>Adds the rows for the whole run, and returns what <see cref="Standings.Add"/> needs of it.</summary>
    public byte[] Finish()
    {
        foreach (var (filter, tally) in filters.Zip(tallies))
            rows.Row(TrackingTable.Scenes).Integers(run).Text(filter).Numbers([tally.Mean(tally.Tracks), .. tally.Scores, tally.Rmse]);
        return MemoryMarshal.AsBytes(tallies.AsSpan()).ToArray();
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(MemoryMarshal.AsBytes(tallies.AsSpan()));
        foreach (var scorer in scorers)
            scorer.Write(writer);
    }

    public void Restore(BinaryReader reader)
    {
        reader.ReadExactly(MemoryMarshal.AsBytes(tallies.AsSpan()));
        foreach (var scorer in scorers)
            scorer.Restore(reader);
    }

    private Tally Score(Scorer scorer, Target[] truth, Track[] tracks)
    {
        var (gospa, switches) = scorer.Score(
            truth, Array.ConvertAll(tracks, track => new Claim(track.Id, tracking.PositionOf(track.Estimate.Mean))));
        return Tally.Scored(tracks.Length, truth.Length, gospa, switches);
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
        var (scan, truth) = frame;
        for (var i = 0; i < Math.Max(scan.Count, 1); i++)
        {
            var values = scan.Count > 0 ? scan[i] : Nothing(tracking.Sensor.Components.Length);
            rows.Row(TrackingTable.Detections).Numbers(scan.Time).Numbers(values).Numbers(scan.Inputs.AsSpan());
        }

        foreach (var (name, position) in truth is [] ? [new Target("", Nothing(tracking.Position.Length))] : truth ?? [])
            rows.Row(TrackingTable.Truth).Numbers(scan.Time).Text(name).Numbers(position);

        static double[] Nothing(int cells) => [.. Enumerable.Repeat(double.NaN, cells)];
    }
}
