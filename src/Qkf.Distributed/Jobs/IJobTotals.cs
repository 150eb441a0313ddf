namespace Qkf.Distributed.Jobs;

/// <summary>What the coordinator keeps of a job's blocks. It is stored about once a second, so rows belong in parts and not here.</summary>
internal interface IJobTotals
{
    /// <summary>Called exactly once for each block, in block order.</summary>
    void Merge(int block, byte[] result);

    byte[] Save();

    /// <summary>Writes the result tables and returns the JSON summary. It has a thread to itself, and may block.</summary>
    /// <param name="parts">What the blocks gave to <see cref="Block.SaveAsync"/>, in order, read one at a time.</param>
    /// <param name="createFile">Opens a forward-only stream for a name such as <c>runs.parquet</c>. Several may be open at once.</param>
    string WriteTables(IEnumerable<byte[]> parts, Func<string, Stream> createFile);
}
