using Qkf.Distributed.Jobs;
using Qkf.Experiments.Tracking;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking;

namespace Qkf.Distributed.Tracking;

/// <summary>
/// One attempt at one run: it feeds the scans to a scene grain for each filter, records the results, and takes checkpoints.
/// </summary>
internal sealed class SceneRun : IDisposable
{
    /// <summary>
    /// The steps of tracks between checkpoints: under a second's work. It is a count so that every attempt cuts the same parts.
    /// </summary>
    private const int CheckpointWork = 30_000;

    /// <summary>What a scan costs with no track in it, in steps of tracks.</summary>
    private const int WorkOfScan = 10;

    private readonly TrackingJob job;
    private readonly Block block;
    private readonly RowBuffer rows = new();
    private readonly SceneRecorder recorder;
    private readonly ISceneGrain[] grains;
    private Scene[] scenes;

    public SceneRun(TrackingJob job, Block block)
    {
        (this.job, this.block) = (job, block);
        recorder = new SceneRecorder(job.Tracking, block.Index, job.HasTruth, rows);
        grains = [.. Enumerable.Range(0, job.Trackers.Length).Select(filter => block.LocalGrain<ISceneGrain>($"{filter}"))];
        scenes = [.. job.Trackers.Select(_ => Scene.Empty)];
    }

    public async Task<byte[]> RunAsync()
    {
        if (await block.ResumeAsync() is { } checkpoint)
            Restore(checkpoint);
        block.UnitsDone = recorder.Scans;

        // A simulation is cheap beside tracking, so it is run again up to the checkpoint and not stored.
        using var frames = job.Frames(block.Index).GetEnumerator();
        for (var passed = 0; frames.MoveNext() && passed < recorder.Scans; passed++)
            await block.ShareAsync();

        var first = frames.Current.Scans[0];
        await Task.WhenAll(grains.Select((grain, i) => grain.OpenAsync(new(job.Trackers[i]), new(scenes[i]), new(first))));
        var work = 0;
        for (Frame? frame = frames.Current, next; frame is not null; frame = next)
        {
            next = frames.MoveNext() ? frames.Current : null;
            await ScanAsync(frame, next);
            work += frame.Scans.Length * scenes.Sum(scene => WorkOfScan + scene.Tracks.Length);
            if (work >= CheckpointWork && next is not null)
            {
                await block.SaveAsync(rows.TakePart(), Bytes.Of(WriteCheckpoint));
                work = 0;
            }
        }

        var result = recorder.Finish(scenes);
        await block.SaveAsync(rows.TakePart());
        return result;
    }

    public void Dispose()
    {
        rows.Dispose();
        foreach (var grain in grains)
            grain.EndAsync().Ignore();
    }

    private async Task ScanAsync(Frame frame, Frame? next)
    {
        foreach (var following in frame.Scans.Skip(1).Append(next?.Scans[0]))
            scenes = Array.ConvertAll(await Task.WhenAll(grains.Select(grain => grain.ScanAsync(new(following)))), scene => scene.Value);
        recorder.Record(frame, scenes);
        block.UnitsDone = recorder.Scans;
        await block.ShareAsync();
    }

    private void WriteCheckpoint(BinaryWriter writer)
    {
        recorder.Write(writer);
        foreach (var scene in scenes)
            scene.Write(writer);
    }

    private void Restore(byte[] checkpoint)
    {
        using var reader = Bytes.Reader(checkpoint);
        recorder.Restore(reader);
        scenes = Array.ConvertAll(scenes, _ => Scene.Read(reader));
    }
}
