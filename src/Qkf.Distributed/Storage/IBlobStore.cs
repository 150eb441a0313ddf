namespace Qkf.Distributed.Storage;

/// <summary>The two groups of a job's blobs, which are removed at different times.</summary>
internal enum BlobGroup
{
    /// <summary>The definition, the totals, parts and checkpoints: needed until the tables are written.</summary>
    Work,

    /// <summary>The tables: kept until the job is deleted.</summary>
    Files,
}

/// <summary>
/// Durable named bytes, each replaced whole or not at all, and a small record for each job. Every failure is a
/// <see cref="StorageException"/>. A call that names an owner throws <see cref="OwnershipLostException"/> once the job has another.
/// </summary>
internal interface IBlobStore
{
    /// <summary>Opens a job for writing, until its <see cref="BlobGroup.Work"/> is removed.</summary>
    Task OpenAsync(string job);

    /// <summary>Fails for a job that is not open, so that a straggler cannot litter or spoil one that is finished or deleted.</summary>
    Task WriteAsync(string job, string? owner, BlobGroup group, string name, ReadOnlyMemory<byte> bytes);

    Task<byte[]?> ReadAsync(string job, BlobGroup group, string name);

    Task<bool> ContainsAsync(string job, BlobGroup group, string name);

    /// <summary>Removes one blob of <see cref="BlobGroup.Work"/>, or without a name all of them.</summary>
    Task RemoveWorkAsync(string job, string? owner, string? name = null);

    /// <summary>The record and its owner, each null if there is none.</summary>
    Task<(byte[]? Record, string? Owner)> ReadRecordAsync(string job);

    /// <summary>Makes <paramref name="successor"/> the owner, provided that <paramref name="owner"/> still is.</summary>
    Task TransferAsync(string job, string? owner, string successor);

    /// <summary>The revision grows with each write of one owner, so that a delayed copy of an earlier write changes nothing.</summary>
    Task WriteRecordAsync(string job, string owner, long revision, byte[] record);

    /// <summary>Removes the record and every blob.</summary>
    Task DeleteAsync(string job, string owner);
}

/// <summary>Another coordinator has taken the job over. This one must stop, and can no longer change what is stored.</summary>
internal sealed class OwnershipLostException() : OperationCanceledException("Another coordinator has taken over this campaign.");
