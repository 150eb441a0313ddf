namespace Qkf.Distributed.Jobs;

/// <summary>0.1.0 stored these numbers, so they must not change.</summary>
internal enum JobPhase
{
    Running = 0,
    Finished = 1,
    Cancelled = 2,
    Failed = 3,

    /// <summary>Stopped by something in its input that only running it could find.</summary>
    Refused = 4,
}

/// <summary>A result table, stored in chunks.</summary>
[GenerateSerializer, Immutable, Alias("JobFile")]
internal sealed record JobFile(string Name, long Bytes, int Chunks);

/// <summary>What a coordinator tells clients of its job.</summary>
[GenerateSerializer, Immutable, Alias("JobStatus")]
internal sealed record JobStatus(string Id, string Kind, string Title, string UnitName, long Units, DateTime Submitted)
{
    [Id(0)]
    public JobPhase Phase { get; init; }

    [Id(1)]
    public long UnitsDone { get; init; }

    /// <summary>Why the job stopped; or, while it runs, the fault in storage that it is waiting out.</summary>
    [Id(2)]
    public string? Problem { get; init; }

    /// <summary>The blocks that each silo has contributed to the totals.</summary>
    [Id(3)]
    public Dictionary<string, int> BlocksBySilo { get; init; } = [];

    /// <summary>The silo on which the coordinator lives at present.</summary>
    [Id(4)]
    public string? Coordinator { get; init; }

    [Id(5)]
    public JobFile[] Files { get; init; } = [];

    /// <summary>The JSON summary of a finished job, once it has been read. 0.1.0 stored it here; now it is the last of the files.</summary>
    [Id(6)]
    public string? Summary { get; init; }

    /// <summary>The release whose blocks make up the job.</summary>
    [Id(7)]
    public string Version { get; init; } = Versions.Program;

    /// <summary>The release that left the job unfinished, if it has been computed again from its definition.</summary>
    [Id(8)]
    public string? BegunBy { get; init; }

    public JobStatus In(JobPhase phase, string? problem = null) => this with { Phase = phase, Problem = problem };
}
