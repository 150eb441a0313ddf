namespace Qkf.Distributed.Jobs;

/// <summary>Where the blocks of one job keep their rows and checkpoints.</summary>
internal interface IBlockStore
{
    /// <summary>The job's id.</summary>
    string Job { get; }

    Task WritePartAsync(int block, int part, byte[] bytes);

    Task WriteCheckpointAsync(int block, int parts, byte[] state);

    Task<(int Parts, byte[] State)?> ReadCheckpointAsync(int block);
}
