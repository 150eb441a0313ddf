using Orleans.Concurrency;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Coordination;

/// <summary>The owner of one job, keyed by <see cref="JobDefinition.ComputeId"/>. Every call may safely be repeated.</summary>
[Alias("Coordinator")]
internal interface ICoordinatorGrain : IGrainWithStringKey
{
    /// <summary>Takes a chunk of a definition that is too long for one message.</summary>
    [Alias("Upload")]
    Task UploadAsync(int chunk, Immutable<byte[]> bytes);

    /// <summary>Starts the job, or continues it from where it was stopped, or finds it finished.</summary>
    /// <param name="clientVersion">The client's release.</param>
    /// <param name="definition">With what is left of its content after the chunks that were uploaded.</param>
    /// <param name="uploaded">How many those are.</param>
    [Alias("Submit")]
    Task<JobStatus> SubmitAsync(string clientVersion, JobDefinition definition, int uploaded = 0);

    /// <summary>The status, or null where no such job is stored.</summary>
    /// <param name="patience">How long the answer may be held back for a running job to end.</param>
    [Alias("Status"), AlwaysInterleave]
    Task<JobStatus?> StatusAsync(TimeSpan patience);

    /// <summary>Continues a job that was stopped, from its stored definition.</summary>
    [Alias("Resume")]
    Task<JobStatus?> ResumeAsync();

    /// <summary>Stops the job and keeps what is done.</summary>
    [Alias("Cancel")]
    Task<JobStatus?> CancelAsync();

    /// <summary>Forgets a job that is not running, tables and all. Returns whether there was one.</summary>
    [Alias("Delete")]
    Task<bool> DeleteAsync();

    /// <summary>A chunk of one of <see cref="JobStatus.Files"/>, chosen by number: a client never names a place on a silo.</summary>
    [Alias("Read"), AlwaysInterleave]
    Task<Immutable<byte[]>> ReadAsync(int file, int chunk);
}
