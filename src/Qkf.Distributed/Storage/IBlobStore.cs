namespace Qkf.Distributed.Storage;

/// <summary>The two groups of a job's blobs, which are removed at different times.</summary>
internal enum Shelf
{
    /// <summary>The definition, parts and checkpoints: needed until the tables are written.</summary>
    Work,

    /// <summary>The tables: kept until the job is deleted.</summary>
    Files,
}

/// <summary>Durable named bytes, each replaced whole or not at all. Every failure is a <see cref="StorageException"/>.</summary>
internal interface IBlobStore
{
    /// <summary>Opens a job for writing, until its <see cref="Shelf.Work"/> is removed.</summary>
    Task OpenAsync(string job);

    /// <summary>Fails for a job that is not open, so that a straggler cannot litter or spoil one that is finished or deleted.</summary>
    Task WriteAsync(string job, Shelf shelf, string name, ReadOnlyMemory<byte> bytes);

    Task<byte[]?> ReadAsync(string job, Shelf shelf, string name);

    Task<bool> ContainsAsync(string job, Shelf shelf, string name);

    Task RemoveAsync(string job, Shelf shelf);
}
