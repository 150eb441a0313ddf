using System.Collections.Immutable;
using Qkf.Data.Tables;
using Qkf.Distributed.Jobs;
using Qkf.Experiments.Tracking;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Tracking;
using Qkf.Tracking;

namespace Qkf.Distributed.Tracking;

/// <summary>Tracking as a job: a block for each simulated scene, or one block for a recorded scene.</summary>
internal sealed class TrackingJob : IJob
{
    public const string Kind = TrackingTables.Kind;
    public const int MostRuns = 100_000;

    private readonly ulong seed;
    private readonly Frame[]? recording;

    /// <summary>Reads what <see cref="Define"/> wrote.</summary>
    /// <param name="content">The definition's bytes.</param>
    /// <param name="openScenario">Makes a scenario of its resolved text, with any code that the program has for it.</param>
    public TrackingJob(byte[] content, Func<string, Scenario>? openScenario = null)
    {
        using var reader = Bytes.Reader(content);
        try
        {
            var resolved = reader.ReadString();
            Tracking = TrackingSection.Read(openScenario?.Invoke(resolved) ?? Scenario.Parse(resolved));
            (seed, Blocks) = (reader.ReadUInt64(), reader.ReadInt32());
            recording = reader.ReadBoolean() ? Recording.Read(reader, Tracking) : null;
        }
        catch (Exception fault) when (fault is IOException or InvalidDataException or FormatException or ArgumentException)
        {
            throw new RefusedException($"The definition of this tracking job is damaged. {fault.Message}");
        }

        if (Blocks < 1 || Blocks > (recording is null ? MostRuns : 1))
            throw new RefusedException($"Tracking takes one file of detections or from 1 to {MostRuns} simulated runs, not {Blocks}.");
        Units = (long)Blocks * (recording?.Length ?? SceneSimulator.CountFrames(Tracking));
        Trackers = [.. Tracking.Scenario.Filters.Select(filter => Tracking.TrackerFor(filter, seed))];
    }

    public string Title => Tracking.Scenario.Title ?? Kind;

    public string UnitName => "scans";

    public long Units { get; }

    public int Blocks { get; }

    public TableMetadata Metadata => new TableMetadata(Kind, Tracking.Scenario.Resolved, seed).With("runs", $"{Blocks}");

    public TrackingScenario Tracking { get; }

    /// <summary>One for each of the scenario's filters.</summary>
    public ImmutableArray<Tracker> Trackers { get; }

    public bool HasTruth => recording is null || recording[0].Truth is not null;

    /// <summary>Tracks <paramref name="recording"/>, or simulates <paramref name="runs"/> scenes. Ensembles use the seed too.</summary>
    public static JobDefinition Define(TrackingScenario tracking, ulong seed, int runs, Frame[]? recording = null)
    {
        if (recording is null)
            SceneSimulator.CountFrames(tracking);
        if (recording is null || recording[0].Truth is not null)
            tracking.RequireMetric();
        return new(Kind, Bytes.Of(writer =>
        {
            writer.Write(tracking.Scenario.Resolved);
            writer.Write(seed);
            writer.Write(runs);
            writer.Write(recording is not null);
            if (recording is not null)
                Recording.Write(recording, tracking, writer);
        }));
    }

    public JobDefinition Redefine() => Define(Tracking, seed, Blocks, recording);

    public IEnumerable<Frame> Frames(int run) => recording ?? SceneSimulator.Frames(Tracking, seed, (ulong)run);

    public async Task<byte[]> RunAsync(Block block)
    {
        using var run = new SceneRun(this, block);
        try
        {
            return await run.RunAsync();
        }
        catch (Exception fault) when (fault is CrowdedSceneException or ArgumentException or UserCodeException)
        {
            throw new RefusedException(Blocks > 1 ? $"Run {block.Index}: {fault.Message}" : fault.Message);
        }
    }

    public IJobTotals OpenTotals(byte[]? saved) => new Totals(this, new TrackingTotals(Tracking, saved));

    private sealed class Totals(TrackingJob job, TrackingTotals totals) : IJobTotals
    {
        public void Merge(int block, byte[] result) => totals.Add(result);

        public byte[] Save() => totals.Save();

        public string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile)
        {
            var json = totals.Summarize().ToJson();
            var metadata = job.Metadata.With("summary", json);
            new TrackingTables(job.Tracking, job.HasTruth).Write(parts, createFile, metadata);
            return json;
        }
    }
}
